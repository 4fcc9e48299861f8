// As sensorloc/segments.py and inference/layout.py: the segments in use, and the sensors whose place is known.
import { InputError, max, range, sum } from "./numbers.js";

const both = (...parts) => ["left", "right"].flatMap((side) => parts.map((part) => `${side}_${part}`));
const TRUNK = ["pelvis", "sternum", "head"];
export const ARM = ["shoulder", "upper_arm", "forearm", "hand"];
export const LEG = ["upper_leg", "lower_leg", "foot"];
export const PHONE_PLACES = ["trouser_pocket", "back_pocket", "jacket_pocket", "held", "backpack", "handbag"];
export const LAYOUTS = {
  full_body: [...TRUNK, ...both(...ARM), ...both(...LEG)],
  lower_body: ["pelvis", ...both(...LEG)],
  lower_body_trunk: ["pelvis", "sternum", ...both(...LEG)],
  upper_body: [...TRUNK, ...both(...ARM)],
  carried: [...PHONE_PLACES, ...both("forearm", "upper_arm"), "pelvis", "head"],
};

export const partOf = (label) => label.replace(/^(left|right)_/, "");
export const sideOf = (label) => /^(left|right)_/.exec(label)?.[1];
const REGIONS = {
  arm: [...ARM.slice(1), "held"],
  leg: [...LEG, "trouser_pocket", "back_pocket"],
  trunk: [...TRUNK, "shoulder", "jacket_pocket", "backpack"],
};
export const regionOf = (label) =>
  Object.keys(REGIONS).find((region) => REGIONS[region].includes(partOf(label))) ?? null;
export const opposite = (label) => label.replace(/^(left|right)_/, (side) => (side === "left_" ? "right_" : "left_"));
// Whether a walk dictates the posture of that place.
export const isAnchored = (label) => ["leg", "trunk"].includes(regionOf(label)) && label !== "head";
export const namesOf = (label) => [label, partOf(label), regionOf(label)];

export function inWords(name) {
  const words = name.replaceAll("_", " ");
  if (name === "held") return "a hand";
  return sideOf(name) || [...TRUNK, "trunk"].includes(name)
    ? `the ${words}`
    : `${/^[aeiou]/.test(name) ? "an" : "a"} ${words}`;
}

function usualLabels(labels) {
  const hasAll = [...LAYOUTS.full_body, ...PHONE_PLACES].every((place) => labels.includes(place));
  return labels.filter((label) => !hasAll || !PHONE_PLACES.includes(label));
}

export const LAYOUT_OPTIONS = ["segments", "shared", "pinned"];

// `capacity` says how many sensors each label may take, and `pins` maps sensors to labels.
export function layoutOf(labels, ids, { segments, shared = false, pinned }) {
  const known = (name) => {
    if (!labels.includes(name))
      throw new InputError(`Unknown segment '${name}'. This model knows: ${labels.join(", ")}.`);
    return labels.indexOf(name);
  };
  const listed =
    typeof segments === "string" ? (Object.hasOwn(LAYOUTS, segments) ? LAYOUTS[segments] : [segments]) : segments;
  const given = (listed ?? usualLabels(labels)).map(known);
  const counts = labels.map((_, label) => given.filter((stated) => stated === label).length);
  if (!given.length || max(counts) > 2) throw new InputError("Name at least one segment, and none more than twice.");
  const [capacity, pins] = [counts.map((count) => (shared && count ? 2 : count)), new Map()];
  for (const [id, name] of Object.entries(pinned ?? {})) {
    if (!ids.includes(id)) throw new InputError(`${id} is pinned, but the sensors are ${ids.join(", ")}.`);
    const label = known(name);
    if ([...pins.values()].filter((stated) => stated === label).length >= capacity[label]) {
      throw new InputError(`${id} is pinned to ${name}, which is taken or not among the segments in use.`);
    }
    pins.set(ids.indexOf(id), label);
  }
  return { labels, capacity, pins };
}

export const hasPhones = ({ labels, capacity }) =>
  labels.some((label, k) => capacity[k] && PHONE_PLACES.includes(label));

export const roomOf = ({ capacity, pins }) =>
  capacity.map((count, label) => count - [...pins.values()].filter((pin) => pin === label).length);

// All labels of the layout's family, the segments or the carried places, and no pins.
export function widened({ labels, capacity }) {
  const family = hasPhones({ labels, capacity }) ? LAYOUTS.carried : usualLabels(labels);
  return {
    labels,
    capacity: labels.map((label, k) => Math.max(capacity[k], Number(family.includes(label)))),
    pins: new Map(),
  };
}

// With two sensors on each segment if there are too few for that many.
export const withRoomFor = (layout, sensors) =>
  sensors <= sum(layout.capacity) ? layout : { ...layout, capacity: layout.capacity.map((count) => (count ? 2 : 0)) };

// What the network is told. It takes a single label for a pin.
export function allowed(layout, sensors) {
  const inUse =
    layout.capacity.filter(Boolean).length > 1 ? layout.capacity.map(Boolean) : widened(layout).capacity.map(Boolean);
  return range(sensors).map((i) => inUse.map((is, k) => Number(layout.pins.has(i) ? k === layout.pins.get(i) : is)));
}
