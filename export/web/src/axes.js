// As sensorloc/quality/axes.py: does a gyroscope agree with how gravity turns, or would other axes?
import { argmax, dot, linspace, max, mean, median, normalised, range, round, sum, where } from "./numbers.js";
import { GYROSCOPE } from "./parameters.js";
import { GRAVITY, variance } from "./signals.js";
import { product } from "./signatures.js";

const ORDERS = [
  [0, 1, 2],
  [0, 2, 1],
  [1, 0, 2],
  [1, 2, 0],
  [2, 0, 1],
  [2, 1, 0],
];
export const MAPPINGS = ORDERS.flatMap((order) =>
  range(8).map((bits) => ({ order, signs: [4, 2, 1].map((bit) => (bits & bit ? -1 : 1)) })),
);
const PRIOR = MAPPINGS.map((_, m) => (m === 7 ? 1.2 : m < 8 ? 0.9 : 0.7));

export const nameOf = (m) =>
  MAPPINGS[m].order.map((axis, k) => (MAPPINGS[m].signs[k] < 0 ? "-" : "") + "xyz"[axis]).join();

function inFirstFrame(window, { order, signs }, rate) {
  let q = [1, 0, 0, 0];
  return range(window.length / 6).map((t) => {
    const half = order.map((axis, k) =>
      t ? (signs[k] * (window[6 * t + 3 + axis] + window[6 * t - 3 + axis]) * 0.25) / rate : 0,
    );
    const step = [1, ...half.map((value) => value * (1 + dot(half, half) / 3))];
    const length = Math.sqrt(dot(step, step));
    q = product(
      q,
      step.map((value) => value / length),
    );
    return product(product(q, [0, ...window.subarray(6 * t, 6 * t + 3)]), [q[0], -q[1], -q[2], -q[3]]).slice(1);
  });
}

export function residual(window, mapping, rate) {
  const turned = inFirstFrame(window, mapping, rate);
  const size = Math.min(round(GYROSCOPE.mean_s * rate), turned.length - GYROSCOPE.means);
  const hann = normalised(range(size).map((k) => Math.sin((Math.PI * (k + 1)) / (size + 1)) ** 2));
  const starts = linspace(turned.length - size, GYROSCOPE.means).map(Math.floor);
  const means = range(3).map((c) => starts.map((start) => sum(hann.map((weight, k) => weight * turned[start + k][c]))));
  const line = linspace(2, GYROSCOPE.means).map((value) => value - 1);
  const drift = sum(means.map((meanAcc) => dot(line, meanAcc) ** 2)) / (dot(line, line) * GYROSCOPE.means);
  const shrunk = mean(
    range(GYROSCOPE.means).map((k) => (Math.hypot(...means.map((meanAcc) => meanAcc[k])) - GRAVITY) ** 2),
  );
  return Math.sqrt(
    shrunk +
      Math.max(0, sum(means.map(variance)) - (1 - GYROSCOPE.drift_weight ** 2) * drift) +
      GYROSCOPE.floor_m_s2 ** 2,
  );
}

export function bestMappings(windows, rate) {
  const logs = windows.map((ofSensor) =>
    MAPPINGS.map((mapping) => mean(ofSensor.map((window) => Math.log(residual(window, mapping, rate))))),
  );
  const gains = logs.map((ofSensor) => ofSensor.map((value) => ofSensor[0] - value));
  const evidence = gains.map((ofSensor, row) =>
    ofSensor.map(
      (gain, m) =>
        (logs[row][m] < Math.log(GYROSCOPE.axes_fit_m_s2) || gain < 0 ? gain : 0) *
        windows[row].length ** 0.25 *
        PRIOR[m],
    ),
  );
  const column = (m) => evidence.map((ofSensor) => ofSensor[m]);
  const byMapping = new Map();
  const take = (m, rows) => {
    byMapping.set(m, [...(byMapping.get(m) ?? []), ...rows]);
    for (const row of rows) evidence[row].fill(0);
  };
  const common = argmax(MAPPINGS.map((_, m) => sum(column(m))));
  const agreeing = where(gains.map((ofSensor) => ofSensor[common] > GYROSCOPE.axes_gain_against));
  const needed =
    GYROSCOPE.axes_gain_together + (GYROSCOPE.axes_gain_alone - GYROSCOPE.axes_gain_together) / windows.length;
  if (agreeing.length > 0.8 * windows.length && sum(column(common)) / Math.sqrt(windows.length) > needed)
    take(common, agreeing);
  while (max(evidence.flat()) > GYROSCOPE.axes_gain_alone) {
    const best = argmax(
      MAPPINGS.map((_, m) =>
        max(column(m)) > GYROSCOPE.axes_gain_alone ? sum(column(m).map((value) => Math.max(value, 0))) : 0,
      ),
    );
    const strongest = argmax(column(best));
    const gained = gains.map((row) => row[best]);
    const allAgree =
      !byMapping.size &&
      Math.min(...gained) > -GYROSCOPE.axes_gain_slight &&
      median(gained) > GYROSCOPE.axes_gain_slight;
    take(
      best,
      where(
        evidence.map(
          (ofSensor, row) =>
            allAgree ||
            row === strongest ||
            ofSensor[best] > Math.max(GYROSCOPE.axes_gain_alone / 2, 0.7 * max(ofSensor)),
        ),
      ),
    );
  }
  return byMapping;
}
