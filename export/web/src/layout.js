// As sensorloc/segments.py and inference/layout.py: the segments in use, and the sensors whose place is known.
import { InputError, max, range } from "./numbers.js";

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
export const regionOf = (label) => Object.keys(REGIONS).find((region) => REGIONS[region].includes(partOf(label))) ?? null;
export const namesOf = (label) => [label, partOf(label), regionOf(label)];

export function inWords(name) {
  const words = name.replaceAll("_", " ");
  if (name === "held") return "a hand";
  return sideOf(name) || [...TRUNK, "trunk"].includes(name) ? `the ${words}` : `${/^[aeiou]/.test(name) ? "an" : "a"} ${words}`;
}

function usualLabels(labels) {
  const hasAll = [...LAYOUTS.full_body, ...PHONE_PLACES].every((place) => labels.includes(place));
  return labels.filter((label) => !hasAll || !PHONE_PLACES.includes(label));
}

export const LAYOUT_OPTIONS = ["segments", "shared", "pinned"];

// `capacity` says how many sensors each label may take, and `pins` maps sensors to labels.
export function layoutOf(labels, ids, { segments, shared = false, pinned }) {
  const known = (name) => {
    if (!labels.includes(name)) throw new InputError(`Unknown segment '${name}'. This model knows: ${labels.join(", ")}.`);
    return labels.indexOf(name);
  };
  const listed = typeof segments === "string" ? (Object.hasOwn(LAYOUTS, segments) ? LAYOUTS[segments] : [segments]) : segments;
  const given = (listed ?? usualLabels(labels)).map(known);
  const counts = labels.map((_, label) => given.filter((own) => own === label).length);
  if (!given.length || max(counts) > 2) throw new InputError("Name at least one segment, and none more than twice.");
  const [capacity, pins] = [counts.map((count) => (shared && count ? 2 : count)), new Map()];
  for (const [id, name] of Object.entries(pinned ?? {})) {
    if (!ids.includes(id)) throw new InputError(`${id} is pinned, but the sensors are ${ids.join(", ")}.`);
    const label = known(name);
    if ([...pins.values()].filter((own) => own === label).length >= capacity[label]) {
      throw new InputError(`${id} is pinned to ${name}, which is taken or not among the segments in use.`);
    }
    pins.set(ids.indexOf(id), label);
  }
  return { labels, capacity, pins };
}

export const hasPhones = ({ labels, capacity }) => labels.some((label, k) => capacity[k] && PHONE_PLACES.includes(label));

// Which labels are of the layout's family, the segments or the carried places.
export function widened({ labels, capacity }) {
  const family = hasPhones({ labels, capacity }) ? LAYOUTS.carried : usualLabels(labels);
  return labels.map((label, k) => capacity[k] > 0 || family.includes(label));
}

// What the network is told. It takes a single label for a pin.
export function allowed(layout, sensors) {
  const inUse = layout.capacity.filter(Boolean).length > 1 ? layout.capacity.map(Boolean) : widened(layout);
  return range(sensors).map((i) => inUse.map((is, k) => Number(layout.pins.has(i) ? k === layout.pins.get(i) : is)));
}
