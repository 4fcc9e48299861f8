// As sensorloc/inference/explain.py: each sensor's status, candidates and advice.
import { assign, knownName, placementOf } from "./assign.js";
import { ARM, hasPhones, inWords, LEG, PHONE_PLACES, partOf, roomOf, widened, withRoomFor } from "./layout.js";
import { argmax, max, range, rounded, sum } from "./numbers.js";
import { DECISION } from "./parameters.js";
import { abstainIfContradicted } from "./statements.js";
import { interval } from "./timeline.js";

const UNLIKELY = 0.05; // of the likeliest label's probability: below it, that one is named in the advice
const AS_ONE = 0.93; // the correlation of two sensors' angular speeds from which they seem to be on one segment
const LEFT_OUT = {
  still: "It did not move. If it is worn, record a movement that involves it, such as walking.",
  not_worn: "Its signal looks like noise or a machine, not a body. Check the strap and the export.",
  no_data: "It has no unbroken stretch of samples while the others move. Check its connection.",
  faulty: "It is faulty, as the warnings say. Replace it, or check its export.",
  copy: "Its signal repeats another sensor's. Export it again.",
};

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

function adviceFor(ids, sensor, { label }, known, predictions, layout) {
  const [{ labels }, logProbs] = [layout, predictions.logProbs[sensor]];
  const [part, likeliest] = [partOf(labels[label]), labels[argmax(logProbs)]];
  const twin = predictions.trust.worn.find(
    (i) =>
      i !== sensor &&
      labels[argmax(predictions.logProbs[i])] === likeliest &&
      predictions.correlation[sensor][i] > AS_ONE,
  );
  if (twin !== undefined && max(layout.capacity) < 2 && !ARM.includes(part)) {
    return `It moves as one with ${ids[twin]}. If both are on one segment, set the option shared.`;
  }
  if (logProbs[label] < Math.log(UNLIKELY) + max(logProbs) && partOf(likeliest) !== part) {
    return `It looks more like ${likeliest}, which is taken or not among the segments given.`;
  }
  let movement = "Walk for 10 s at a steady pace, with a turn.";
  if (PHONE_PLACES.includes(part)) movement = "Walk for 20 s without touching the device.";
  if (ARM.includes(part)) movement = "Walk briskly for 10 s with both arms swinging freely.";
  if (LEG.includes(part)) movement = "Walk straight ahead for 10 s at a steady pace.";
  if (known === part) return `${capitalised(inWords(part))}, side unclear. ${movement}`;
  const what = hasPhones(layout) ? "place" : "segment";
  return `${known ? `On ${inWords(known)}, ${what}` : capitalised(what)} unclear. ${movement}`;
}

function placed(ids, sensor, predictions, trust, placement, layout, rule) {
  const [{ label, probabilities }, { labels }, room] = [placement, layout, roomOf(layout)];
  const likelier = (a, b) => probabilities[b] - probabilities[a];
  const rivals = range(labels.length)
    .filter((k) => k !== label && room[k] > 0)
    .sort(likelier);
  const candidates = [label];
  for (const k of rivals)
    if (sum(candidates.map((candidate) => probabilities[candidate])) < rule.enough) candidates.push(k);
  const [segment, kinds] = [labels[label], trust.abstentions[sensor].map(({ kind }) => kind)];
  const known = kinds.length ? null : knownName(placement, labels, rule);
  const answer = (k) => ({ segment: labels[k], confidence: rounded(probabilities[k], 6) });
  const intervals = (predictions.intervals.get(sensor) ?? [interval(0, predictions.durationS)]).map((part) => {
    if (!kinds.includes("changed")) return { ...part, segment, known };
    return kinds.every((kind) => kind === "changed") ? part : { ...part, known: null };
  });
  return {
    id: ids[sensor],
    ...answer(label),
    status: trust.status(sensor, known === segment),
    alternatives: rivals
      .slice(0, 3)
      .map(answer)
      .filter(({ confidence }) => confidence >= DECISION.worth_naming),
    advice:
      trust.advice(sensor) ??
      (known === segment ? null : adviceFor(ids, sensor, placement, known, predictions, layout)),
    candidates: candidates.sort(likelier).map((k) => labels[k]),
    known,
    intervals,
  };
}

// `prompted` are the predictions with the network told the layout. They are `unprompted` itself if it tells nothing.
export function explain(ids, unprompted, prompted, layout, { rule, name }) {
  const [placements, trust, warnings] = [assign(prompted, layout, rule), prompted.trust.copy(), [...prompted.warnings]];
  if (prompted !== unprompted) {
    const without = assign(unprompted, withRoomFor(widened(layout), unprompted.trust.worn.length), rule);
    const { contradictions, warnings: texts } = abstainIfContradicted(ids, without, placements, layout, rule, trust);
    warnings.push(...texts);
    for (const [sensor, label] of layout.pins) {
      if (contradictions.has(sensor))
        placements.set(sensor, placementOf(label, without.get(sensor).probabilities, layout.labels));
    }
  }
  for (const sensor of layout.pins.keys()) {
    if (!["still", "no_data"].includes(trust.leftOut[sensor]) || prompted.leftBehind.includes(sensor)) continue;
    warnings.push(`${ids[sensor]} is pinned, but says nothing of the others. ${LEFT_OUT[trust.leftOut[sensor]]}`);
    trust.leftOut[sensor] = null; // nothing speaks against the pin
  }
  const sensors = ids.map((id, sensor) => {
    const status = trust.leftOut[sensor];
    if (!status) return placed(ids, sensor, prompted, trust, placements.get(sensor), layout, rule);
    return {
      id,
      segment: null,
      confidence: 0,
      status,
      alternatives: [],
      advice: LEFT_OUT[status],
      candidates: [],
      known: null,
      intervals: [],
    };
  });
  const result = {
    version: 1,
    sensors,
    warnings: [...new Set(warnings)],
    notes: prompted.notes,
    used_s: prompted.usedS,
    model: name,
  };
  return { result, placements };
}
