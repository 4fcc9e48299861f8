// Step 6, as sensorloc/inference/explain.py: each sensor's status, candidates and advice.
import { knownName, roomOf } from "./assign.js";
import { ARM, LEG, PHONE_PLACES, hasPhones, inWords, partOf } from "./layout.js";
import { argmax, max, range, rounded, sum } from "./numbers.js";

const MISFIT = 0.05;
const LEFT_OUT = {
  still: "It did not move. If it is worn, record a movement that involves it, such as walking.",
  not_worn: "Its signal looks like noise or a machine, not a body. Check the strap and the export.",
  no_data: "It has no unbroken stretch of samples while the others move. Check its connection.",
  faulty: "It is faulty, as the warnings say. Replace it, or check its export.",
  copy: "Its signal repeats another sensor's. Export it again.",
};
const DOUBTED = "The recording itself is in doubt. Check the straps and the warnings, and record again.";

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

function adviceFor({ label }, known, logProbs, layout) {
  const { labels } = layout;
  const [part, likeliest] = [partOf(labels[label]), labels[argmax(logProbs)]];
  if (logProbs[label] < Math.log(MISFIT) + max(logProbs) && partOf(likeliest) !== part) {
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

function placed(id, sensor, findings, placement, layout, rule) {
  const [{ label, probabilities }, { labels }, room] = [placement, layout, roomOf(layout)];
  const likelier = (a, b) => probabilities[b] - probabilities[a];
  const rivals = range(labels.length).filter((k) => k !== label && room[k] > 0).sort(likelier);
  const held = [label];
  for (const k of rivals) if (sum(held.map((own) => probabilities[own])) < rule.enough) held.push(k);
  const known = findings.doubted[sensor] ? null : knownName(placement, labels, rule);
  let advice = known === labels[label] ? null : adviceFor(placement, known, findings.logProbs[sensor], layout);
  if (findings.doubted[sensor]) advice = findings.whyDoubted[sensor] ?? DOUBTED;
  const answer = (k) => ({ segment: labels[k], confidence: rounded(probabilities[k], 6) });
  const alternatives = rivals.slice(0, 3).map(answer).filter(({ confidence }) => confidence >= 0.001);
  return { id, ...answer(label), status: advice ? "uncertain" : "ok", alternatives, advice, candidates: held.sort(likelier).map((k) => labels[k]), known };
}

export function explain(ids, findings, placements, layout, model) {
  const [{ labels, pins }, warnings] = [layout, [...findings.warnings]];
  const sensors = ids.map((id, i) => {
    const [why, segment] = [findings.leftOut[i], labels[pins.get(i)]];
    if (segment && why) warnings.push(`${id} is pinned, but says nothing of the others. ${LEFT_OUT[why]}`);
    if (segment) return { id, segment, confidence: 1, status: "ok", alternatives: [], advice: null, candidates: [segment], known: segment };
    if (why) return { id, segment: null, confidence: 0, status: why, alternatives: [], advice: LEFT_OUT[why], candidates: [], known: null };
    return placed(id, i, findings, placements.get(i), layout, model.rule);
  });
  return { version: 1, sensors, warnings: [...new Set(warnings)], notes: findings.notes, used_s: findings.usedS, model: model.name };
}
