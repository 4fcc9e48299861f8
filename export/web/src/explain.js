// Step 6, as sensorloc/inference/explain.py: each sensor's status, candidates and advice.
import { ARM, LEG, PHONE_PLACES, partOf } from "./layout.js";
import { argmax, max, rounded, sum, where } from "./numbers.js";

const [COVERAGE, CLEAR, MISFIT, UNFITTED_OK] = [0.99, 0.9, 0.05, 0.95];
const LEFT_OUT = {
  still: "It did not move. If it is worn, record a movement that involves it, such as walking.",
  not_worn: "Its signal looks like noise or a machine, not a body. Check the strap and the export.",
  no_data: "It has no unbroken stretch of samples while the others move. Check its connection.",
  copy: "Its signal repeats another sensor's. Export it again.",
};
const DOUBTED = "The recording itself is in doubt. Check the straps and the warnings, and record again.";

function adviceFor({ label, probabilities }, logProbs, labels) {
  const [part, likeliest] = [partOf(labels[label]), labels[argmax(logProbs)]];
  if (logProbs[label] < Math.log(MISFIT) + max(logProbs) && partOf(likeliest) !== part) {
    return `It looks more like ${likeliest}, which is taken or not among the segments given.`;
  }
  if (PHONE_PLACES.includes(part)) return "Place unclear. Walk for 20 s without touching the device.";
  let movement = "Walk for 10 s at a steady pace, with a turn.";
  if (ARM.includes(part)) movement = "Walk briskly for 10 s with both arms swinging freely.";
  if (LEG.includes(part)) movement = "Walk straight ahead for 10 s at a steady pace.";
  const onPart = sum(probabilities.filter((_, k) => partOf(labels[k]) === part));
  if (part === labels[label] || onPart < CLEAR) return `Segment unclear. ${movement}`;
  return `${/^[aeiou]/.test(part) ? "An" : "A"} ${part.replace("_", " ")}, side unclear. ${movement}`;
}

function placed(id, sensor, findings, placement, labels, rule) {
  const { label, probabilities } = placement;
  const likelier = (a, b) => probabilities[b] - probabilities[a];
  const rivals = where(probabilities).filter((k) => k !== label).sort(likelier);
  const held = [label];
  for (const k of rivals) if (sum(held.map((own) => probabilities[own])) < COVERAGE) held.push(k);
  let advice = findings.doubted[sensor] ? DOUBTED : null;
  if (probabilities[label] < (rule.ok_from[placement.curve] ?? UNFITTED_OK)) advice = adviceFor(placement, findings.logProbs[sensor], labels);
  const answer = (k) => ({ segment: labels[k], confidence: rounded(probabilities[k], 6) });
  const alternatives = rivals.slice(0, 3).map(answer).filter(({ confidence }) => confidence >= 0.001);
  return { id, ...answer(label), status: advice ? "uncertain" : "ok", alternatives, advice, candidates: held.sort(likelier).map((k) => labels[k]) };
}

export function explain(ids, findings, placements, { labels, pins }, model) {
  const warnings = [...findings.warnings];
  const sensors = ids.map((id, i) => {
    const [why, segment] = [findings.leftOut[i], labels[pins.get(i)]];
    if (segment && why) warnings.push(`${id} is pinned, but says nothing of the others. ${LEFT_OUT[why]}`);
    if (segment) return { id, segment, confidence: 1, status: "ok", alternatives: [], advice: null, candidates: [segment] };
    if (why) return { id, segment: null, confidence: 0, status: why, alternatives: [], advice: LEFT_OUT[why], candidates: [] };
    return placed(id, i, findings, placements.get(i), labels, model.rule);
  });
  return { version: 1, sensors, warnings: [...new Set(warnings)], notes: findings.notes, used_s: findings.usedS, model: model.name };
}
