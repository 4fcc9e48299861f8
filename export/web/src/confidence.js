// As sensorloc/inference/confidence.py: what the margins between an answer and its rivals are worth.
import { LEG, partOf, regionOf } from "./layout.js";
import { clamp, interpolate, range, sum } from "./numbers.js";

const UNFITTED = {
  preference: 0,
  variety: 0,
  misfit: 1.2e-3,
  reach: 8,
  scales: { legs_alike: [-2, 0, 0] },
  enough: 0.95,
};
const [IN_PHASE_FROM, IN_PHASE_WITHIN] = [{ upper_leg: 0.7, lower_leg: 0.45, foot: 0.45 }, 0.15];

const compressed = (margin, reach) => reach * Math.asinh(margin / reach);

// 0 if two labels differ in their side alone, 1 if in their part, and 2 if in their region.
export const difference = (a, b) => (partOf(a) === partOf(b) ? 0 : regionOf(a) && regionOf(a) === regionOf(b) ? 1 : 2);

// Of model format 2, whose curves give one scale for all margins, or of a later one.
export function ruleOf(stored) {
  if (!stored?.curves) return { ...UNFITTED, ...stored };
  const { reach } = UNFITTED;
  const kept = Object.values(stored.curves)
    .map((curve) => interpolate(reach, ...curve) / compressed(reach, reach))
    .sort((a, b) => a - b);
  const scale = Math.log(
    Math.max(0.1, kept.length > 1 ? interpolate(0.75 * (kept.length - 1), range(kept.length), kept) : (kept[0] ?? 1)),
  );
  const [scales, least] = [
    { any: [scale, scale + 0.2, scale + 0.2], legs_alike: [-0.5, 0, 0] },
    Object.values(stored.ok_from ?? {}),
  ];
  const { preference = 0, variety = 0 } = stored;
  return {
    preference,
    variety,
    misfit: 4e-3,
    reach,
    scales,
    enough: least.length ? Math.min(...least) : UNFITTED.enough,
  };
}

// `answers` maps sensors to their labels' names.
export function featuresOfAnswers(answers, { hasGyroscope, correlation }, carried) {
  const legs = new Map(
    [...answers].filter(([, label]) => LEG.includes(partOf(label))).map(([sensor, label]) => [label, sensor]),
  );
  const paired = LEG.filter((part) => legs.has(`left_${part}`) && legs.has(`right_${part}`));
  const pairs = paired.map(
    (part) =>
      (correlation[legs.get(`left_${part}`)][legs.get(`right_${part}`)] - IN_PHASE_FROM[part]) / IN_PHASE_WITHIN,
  );
  const common = {
    any: 1,
    alone: answers.size === 1,
    carried,
    legs_alike: pairs.length ? clamp(Math.min(...pairs), 0, 1) : 0,
  };
  const ofAnswer = (sensor, label) => ({
    beside_leg: legs.size > legs.has(label),
    no_gyroscope: !hasGyroscope[sensor],
    [regionOf(label)]: 1,
  });
  return new Map([...answers].map(([sensor, label]) => [sensor, { ...common, ...ofAnswer(sensor, label) }]));
}

export function calibrated(rule, margin, features, kind) {
  return (
    compressed(margin, rule.reach) *
    Math.exp(sum(Object.entries(rule.scales).map(([feature, scales]) => (features[feature] ?? 0) * scales[kind])))
  );
}
