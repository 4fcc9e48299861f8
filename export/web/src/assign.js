// Step 5, as sensorloc/inference/assign.py: a label for each sensor, and how likely that and each other label is.
import { decode } from "./decode.js";
import { ARM, LEG, PHONE_PLACES, partOf } from "./layout.js";
import { InputError, interpolate, logOdds, normalised, probability, sum } from "./numbers.js";

const FROM_OWN_SCORE = 1e-4;

function curveName(label, besideLeg, hasGyroscope) {
  const onLeg = LEG.includes(partOf(label)) || label === "trouser_pocket";
  const kind = onLeg ? "leg" : ARM.includes(partOf(label)) ? "arm" : PHONE_PLACES.includes(label) ? "phone" : "other";
  return kind + (besideLeg ? "_beside_leg" : "") + (hasGyroscope ? "" : "_no_gyroscope");
}

export function assign(findings, { labels, capacity, pins }, rule) {
  const placements = new Map([...pins].map(([sensor, label]) => [sensor, { label, probabilities: labels.map((_, k) => Number(k === label)) }]));
  const free = findings.worn.filter((sensor) => !pins.has(sensor));
  const room = capacity.map((count, label) => count - [...pins.values()].filter((own) => own === label).length);
  if (free.length > sum(room)) {
    throw new InputError(`${free.length + pins.size} sensors move, but there are only ${sum(capacity)} segments for them.`);
  }
  const { best, marginals } = free.length ? decode(free.map((sensor) => findings.logProbs[sensor]), room) : {};
  const answers = [...pins, ...free.map((sensor, row) => [sensor, best[row]])];
  const onLegs = answers.filter(([, label]) => LEG.includes(partOf(labels[label]))).map(([sensor]) => sensor);
  free.forEach((sensor, row) => {
    const [label, own] = [best[row], findings.logProbs[sensor].map(Math.exp)];
    const odds = logOdds(marginals[row][label] / (1 + (rule.misfit / own[label]) ** 2));
    const curve = curveName(labels[label], onLegs.some((other) => other !== sensor), findings.hasGyroscope[sensor]);
    const sure = probability(curve in rule.curves ? interpolate(odds, ...rule.curves[curve]) : odds);
    const rivals = normalised(marginals[row].map((share, k) => (k === label ? 0 : (share + FROM_OWN_SCORE * own[k] * (room[k] > 0)) ** rule.spread)));
    placements.set(sensor, { label, curve, probabilities: rivals.map((share, k) => (k === label ? sure : (1 - sure) * share)) });
  });
  return placements;
}
