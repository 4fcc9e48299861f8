// As sensorloc/quality/assessment.py: refuse what no body produces, and find faults, copies and inconsistent gyroscopes.
import { withoutFaults } from "./faults.js";
import { inconsistencies } from "./gyroscope.js";
import { InputError, linspace, max, mean, median, range, round } from "./numbers.js";
import { FAULTS, GYROSCOPE } from "./parameters.js";
import { averaged, bridge, GRAVITY, slice } from "./signals.js";

export const RECORD = "Record at least 6 s of walking, or of another movement that involves every sensor.";

const accelerations = (window) => range(window.length / 6).map((t) => [...window.subarray(6 * t, 6 * t + 3)]);

// Some windows of each sensor, spread over the recording.
function sampleOf({ signals, rate }) {
  const [samples, step] = [signals[0].length / 6, Math.max(1, round(rate / GYROSCOPE.sample_hz))];
  const size = Math.floor(Math.min(round(GYROSCOPE.window_s * rate), samples) / step) * step;
  const starts = linspace(samples - size, Math.min(GYROSCOPE.windows_sampled, round(samples / size))).map(Math.floor);
  const bridged = (window) => bridge(bridge(window, rate, 0.1, true, [0, 1, 2]), rate, 0.1, true, [3, 4, 5]);
  const windows = signals.map((signal) =>
    starts.map((start) => averaged(bridged(slice(signal, start, size).slice()), step)),
  );
  const any = (ofSensor, test) => ofSensor.some((window) => window.some(test));
  const hasGyroscope = windows.map(
    (ofSensor) =>
      any(ofSensor, (value, k) => k % 6 > 2 && Math.abs(value) > 0) ||
      !any(ofSensor, (value, k) => k % 6 === 0 && Number.isFinite(value)),
  );
  return { windows, rate: rate / step, hasGyroscope };
}

function requireGravity(ids, { windows, rate }) {
  const seen = windows.flatMap((ofSensor, i) => {
    const known = ofSensor
      .map((window) => accelerations(window).filter((acc) => acc.every(Number.isFinite)))
      .filter((rows) => rows.length);
    if (!known.some((rows) => rows.length > ofSensor[0].length / 24)) return [];
    const size = max(known.map((rows) => mean(rows.map((acc) => Math.hypot(...acc))))) / GRAVITY;
    // An arm that turns over has little mean acceleration in a window, but still shows gravity in each second.
    const bySecond = ofSensor.flatMap((window) =>
      accelerations(averaged(window, Math.min(window.length / 6, round(rate)))),
    );
    const briefly = median(bySecond.map((acc) => Math.hypot(...acc) || 0)) / GRAVITY;
    return [
      {
        id: ids[i],
        size,
        briefly,
        steady: max(known.map((rows) => Math.hypot(...range(3).map((c) => mean(rows.map((acc) => acc[c])))))) / GRAVITY,
      },
    ];
  });
  const gone = median(seen.map(({ steady }) => steady)) < FAULTS.no_gravity_g;
  const wrong = seen.find(
    ({ size, steady, briefly }) =>
      size < FAULTS.plausible_g[0] ||
      size > FAULTS.plausible_g[1] ||
      (gone && steady < FAULTS.no_gravity_g && briefly < 2 * FAULTS.no_gravity_g),
  );
  if (!wrong) return;
  throw new InputError(
    `${wrong.id}: acceleration averages ${(wrong.steady * GRAVITY).toPrecision(3)}, where gravity alone gives 9.8. It must be in m/s², with gravity left in.`,
  );
}

// Sensors whose acceleration repeats an earlier one's, in any mounting, with that one.
function copiesIn(windows) {
  const sizes = windows.map((ofSensor) =>
    ofSensor.flatMap((window) =>
      accelerations(window)
        .filter((_, t) => t % 4 === 0)
        .map((acc) => Math.hypot(...acc) || 0),
    ),
  );
  const varies = (ofSensor) =>
    max(ofSensor) + max(ofSensor.filter(Boolean).map((size) => -size)) > 100 * FAULTS.copy_m_s2;
  const firsts = sizes.map((ofSensor) =>
    sizes.findIndex((other) => other.every((size, t) => Math.abs(size - ofSensor[t]) < FAULTS.copy_m_s2)),
  );
  return new Map([...firsts.entries()].filter(([i, first]) => first >= 0 && first < i && varies(sizes[i])));
}

const INCONSISTENCIES = {
  axes: (mapping) =>
    `the gyroscope's axes disagree with how gravity turns. They fit as ${mapping}, so no answer is ok.`,
  lag: (lagS) =>
    `the gyroscope is ${Math.abs(lagS).toFixed(1)} s ${lagS > 0 ? "behind" : "ahead of"} the accelerometer, so its answer is not ok.`,
  scale: (scale) =>
    `the gyroscope reads about ${Number(scale.toPrecision(2))} of what the rotation of gravity implies, so its answer is not ok.`,
};

export const inconsistencyWarnings = (ids, inconsistencies) =>
  inconsistencies.map(
    ({ sensors, kind, value }) => `${sensors.map((i) => ids[i]).join(", ")}: ${INCONSISTENCIES[kind](value)}`,
  );

export function validate(given, model) {
  const { ids, rate, signals } = given;
  if (signals[0].length / 6 <= round(((model.window - 1) * rate) / model.rateHz)) {
    throw new InputError(`The recording is too short: ${(signals[0].length / 6 / rate).toFixed(1)} s. ${RECORD}`);
  }
  const { recording, faulty, warnings } = withoutFaults(given);
  const sample = sampleOf(recording);
  requireGravity(ids, sample);
  const [copies, crossed] = [copiesIn(sample.windows), inconsistencies(sample, model.fitted)];
  warnings.push(
    ...[...copies].map(([copy, first]) => `${ids[copy]}: its signal is a copy of ${ids[first]}'s.`),
    ...inconsistencyWarnings(ids, crossed),
  );
  return { recording, sample, copies, crossed, faulty, warnings };
}
