// Step 5, as sensorloc/inference/assign.py: a label for each sensor, and how likely that and each other label is.
import { calibrated, difference, traitsOfAnswers } from "./confidence.js";
import { decode } from "./decode.js";
import { hasPhones, namesOf } from "./layout.js";
import { InputError, argmax, normalised, sum } from "./numbers.js";

const PRUNED = 2e-6;

export const roomOf = ({ capacity, pins }) => capacity.map((count, label) => count - [...pins.values()].filter((own) => own === label).length);

// A placement's `levels` are the probabilities of its place, of its part and of its region.
export function assign(findings, layout, rule) {
  const { labels, capacity, pins } = layout;
  const placements = new Map([...pins].map(([sensor, label]) => [sensor, { label, probabilities: labels.map((_, k) => Number(k === label)), levels: [1, 1, 1] }]));
  const [free, room] = [findings.worn.filter((sensor) => !pins.has(sensor)), roomOf(layout)];
  if (free.length > sum(room)) {
    throw new InputError(`${free.length + pins.size} sensors move, but there are only ${sum(capacity)} segments for them.`);
  }
  const { best, marginals } = free.length ? decode(free.map((sensor) => findings.logProbs[sensor]), room) : {};
  const answers = new Map([...free.map((sensor, row) => [sensor, best[row]]), ...pins].map(([sensor, label]) => [sensor, labels[label]]));
  const traits = traitsOfAnswers(answers, findings, hasPhones(layout));
  free.forEach((sensor, row) => {
    const [label, own] = [best[row], findings.logProbs[sensor].map(Math.exp)];
    const [logs, kinds] = [marginals[row].map((share, k) => Math.log(share + PRUNED * own[k])), labels.map((name) => difference(labels[label], name))];
    const shares = normalised(logs.map((log, k) => (room[k] > 0 ? Math.exp(-calibrated(rule, logs[label] - log, traits.get(sensor), kinds[k])) : 0)));
    const [forced, likeliest] = [1 / (1 + (own[label] / rule.misfit) ** 2), argmax(own)];
    const probabilities = shares.map((share, k) => share * (1 - forced) + forced * (k === likeliest));
    const within = (kind) => sum(probabilities.filter((_, k) => kinds[k] <= kind));
    placements.set(sensor, { label, probabilities, levels: [probabilities[label], within(0), within(1)] });
  });
  return placements;
}

export const knownName = ({ label, levels }, labels, rule) => namesOf(labels[label]).find((_, level) => levels[level] >= rule.enough) ?? null;
