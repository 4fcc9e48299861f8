// As sensorloc/inference/unfitted.py: guards for a model that has no fitted confidence, such as a fine-tuned one.
import { centred, dot, range, sum } from "./numbers.js";

const [TAIL, DOUBT, ALIKE] = [-7, 0.25, { upper_leg: 0.78, lower_leg: 0.5 }];

function speeds(signal) {
  const values = centred(range(signal.length / 6).map((t) => Math.hypot(...signal.subarray(6 * t + 3, 6 * t + 6))));
  const length = Math.sqrt(dot(values, values));
  return values.map((value) => value / length);
}

// The least likely scores are flattened, and when both legs move alike their sides stay in doubt.
export function guarded(logProbs, signals, labels, synchronized) {
  const rows = logProbs.map((row) => row.map((value) => Math.max(value, TAIL + (value - TAIL) / 4)));
  const other = labels.map((label) => labels.indexOf(label.replace(/^(left|right)(?=_.*leg|_foot)/, (side) => (side === "left" ? "right" : "left"))));
  const alike = Object.entries(ALIKE).flatMap(([part, least]) => {
    const pair = signals.filter((_, i) => sum(rows[i].map((value, k) => labels[k].endsWith(part) * Math.exp(value))) > 0.5);
    return pair.length === 2 ? [dot(...pair.map(speeds)) > least] : [];
  });
  if (!synchronized || !alike.length || alike.includes(false) || other.includes(-1)) return rows;
  return rows.map((row) => row.map((value, k) => Math.log((1 - DOUBT) * Math.exp(value) + DOUBT * Math.exp(row[other[k]]))));
}
