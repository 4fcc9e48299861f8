// As sensorloc/quality/faults.py: a frozen stream, a dead, stuck or weak axis, and values that no body produces.
import { InputError, max, mean, median, range, round, runs, where } from "./numbers.js";
import { FAULTS } from "./parameters.js";
import { channel, variance } from "./signals.js";

const steps = (values) => values.slice(1).map((value, t) => value - values[t]);
const span = (values) => max(values) + max(values.map((value) => -value));
const repeats = (values) => values.slice(1).map((value, t) => value === values[t]);
const longRuns = (flags, least) => runs(flags).filter(([start, stop]) => stop - start >= least);

// A fault is [start, stop, the first channel that is lost, what is wrong].
function absurd(sizes, rate) {
  const joined = [];
  for (const [start, stop] of runs(sizes.map((size) => size > FAULTS.absurd))) {
    if (!joined.length || start - joined.at(-1)[1] > FAULTS.absurd_s * rate) joined.push([start, stop]);
    joined.at(-1)[1] = stop;
  }
  return joined.flatMap(([start, stop]) => {
    const top = max(sizes.slice(start, stop).filter(Number.isFinite));
    return stop - start > Math.max(2, FAULTS.absurd_s * rate) || top > FAULTS.spike
      ? [[start, stop, 0, `it has absurd values, of up to ${top.toFixed(0)} times gravity,`]]
      : [];
  });
}

function frozen(series, usual, rate) {
  const [before, same] = [Math.max(4, round(0.25 * rate)), series.map(repeats)];
  const still = [0, 3].map((c) => same[c].map((is, t) => is && same[c + 1][t] && same[c + 2][t]));
  return longRuns(still[0], FAULTS.frozen_s * rate)
    .filter(([start]) => start >= before)
    .flatMap(([start, stop]) => {
      const both =
        still[1].slice(start, stop).every(Boolean) &&
        same.every((ofAxis) => where(ofAxis.slice(start - before, start)).length <= 2);
      const jump = median(
        range(before).map((k) =>
          max(series.slice(0, 3).map((ofAxis) => Math.abs(ofAxis[start - k] - ofAxis[start - k - 1]))),
        ),
      );
      if (!series.slice(0, 3).some((ofAxis) => ofAxis[start]) || !(jump > usual * (both ? 5e-4 : 0.02))) return [];
      return [
        [
          start + 1,
          stop + 1,
          0,
          both || Number.isNaN(series[3][start]) ? "it repeats one sample" : "its accelerometer is frozen",
        ],
      ];
    });
}

function badAxes(series, sizes, usual, rate) {
  const size = Math.max(5, round(FAULTS.piece_s * rate));
  const inPieces = (values) =>
    range(Math.floor(values.length / size)).map((p) => values.slice(p * size, (p + 1) * size));
  const pieces = series.map(inPieces);
  const ranges = pieces.map((ofAxis) => ofAxis.map(span));
  const widest = (first, p) => Math.max(...ranges.slice(first, first + 3).map((ofAxis) => ofAxis[p]));
  const lively = where(
    inPieces(sizes).map(
      (ofAxis, p) => widest(0, p) > FAULTS.lively * usual && span(ofAxis) > (FAULTS.lively / 2) * usual,
    ),
  );
  const flat = ranges.map((ofAxis) => !lively.some((p) => ofAxis[p]));
  const inOnePlane =
    where(flat.slice(0, 3)).length === 1 &&
    range(3).every((c) => flat[c] || flat[c + 3]) &&
    series.slice(3).some((ofAxis) => ofAxis.some(Boolean));
  if (lively.length < FAULTS.least_lively || inOnePlane) return [];
  return [0, 3]
    .filter((first) => flat.slice(first, first + 3).includes(false))
    .flatMap((first) => {
      const [name, whole] = [
        first ? "gyr" : "acc",
        lively.slice(0, 400).filter((p) => Number.isFinite(widest(first, p))),
      ];
      const kindPieces = range(3).map((c) => whole.map((p) => pieces[first + c][p]));
      const coarse =
        -FAULTS.resolution_steps *
        max(
          kindPieces
            .flat()
            .flatMap(steps)
            .filter(Boolean)
            .map((step) => -Math.abs(step)),
        );
      const moving = lively.filter((p) => widest(first, p) > coarse || (first && widest(first, p) === 0));
      const stuck = range(3).flatMap((c) =>
        longRuns(repeats(series[first + c]), FAULTS.stuck_s * rate).flatMap(([start, stop]) => {
          const value = series[first + c][start];
          if (moving.filter((p) => p * size >= start && (p + 1) * size <= stop).length < FAULTS.least_lively) return [];
          return [
            [
              start,
              stop + 1,
              first,
              `its ${name} ${"xyz"[c]} axis is ${value ? `stuck at ${Number(value.toPrecision(4))}` : "dead"}`,
            ],
          ];
        }),
      );
      const jolted = where(inPieces(sizes).map((piece) => span(piece) > FAULTS.jolted * usual))
        .slice(0, 400)
        .filter((p) => Number.isFinite(widest(first, p)));
      return stuck.length || jolted.length < 2 * FAULTS.least_lively
        ? stuck
        : weakAxis(
            pieces.map((axis) => jolted.map((p) => axis[p])),
            first,
            name,
            sizes.length,
          );
    });
}

// Steps and knocks shake every axis. A swing in one plane spares the acceleration along its axis of rotation.
function weakAxis(pieces, first, name, count) {
  const powers = [variance, (piece) => mean(steps(steps(piece)).map((value) => value ** 2))];
  const axisRms = [mean, median].flatMap((typical) =>
    powers.map((power) => pieces.map((axis) => Math.sqrt(typical(axis.map(power))) + 1e-30)),
  );
  const ratios = range(3).map((c) =>
    max(axisRms.map((all) => all.slice(first)).map((of) => of[c] ** 1.5 / Math.sqrt(of[0] * of[1] * of[2]))),
  );
  const [least, gyrRms] = [Math.min(...ratios), axisRms[0].slice(3)];
  const axis = ratios.indexOf(least);
  const inItsPlane = !first && gyrRms[axis] > 2 * max(gyrRms.filter((_, c) => c !== axis));
  const what = `its ${name} ${"xyz"[axis]} axis is far too weak, at ${(100 * least).toFixed(0)}% of the others' RMS`;
  return least < FAULTS.weak[first / 3] && !inItsPlane ? [[0, count, first, what]] : [];
}

function lose(signal, faults) {
  for (const [start, stop, first] of faults)
    for (let t = start; t < stop; t++) signal.fill(NaN, 6 * t + first, 6 * t + 6);
  return signal;
}

function faultsIn(signal, rate) {
  const seriesOf = (values) => range(6).map((c) => channel(values, c));
  const sizesOf = (series) => series[0].map((x, t) => Math.hypot(x, series[1][t], series[2][t]));
  const series = seriesOf(signal);
  const [sizes, count] = [sizesOf(series), signal.length / 6];
  const known = sizes.filter(Boolean);
  if (known.length < FAULTS.stuck_s * rate) return [];
  const usual = median(known);
  const zeros = runs(sizes.map((size) => size === 0)).map((run) => [...run, 0, "it reads nothing but zeros"]);
  const faults = [
    ...zeros,
    ...absurd(
      sizes.map((size) => size / usual),
      rate,
    ),
    ...frozen(series, usual, rate),
  ];
  const rest = faults.length ? seriesOf(lose(signal.slice(), faults)) : series;
  const widened = ([start, stop, first, what]) =>
    stop - start > count * (first ? 0.3 : 0.9) ? [0, count, first, what] : [start, stop, first, what];
  return [...faults, ...badAxes(rest, sizesOf(rest), usual, rate)].sort((a, b) => a[0] - b[0]).map(widened);
}

function inWords([start, stop, first, what], rate, count) {
  if (stop - start === count) return `${what}, so the ${first ? "gyroscope" : "sensor"} is not used.`;
  const [since, until] = [start, stop].map((edge) => (edge / rate).toFixed(1));
  return `${what} from ${since}${stop === count ? " s on" : ` to ${until} s`}. That time counts as lost${first ? " to the gyroscope" : ""}.`;
}

// The recording with its faults as missing samples, the sensors of which nothing is left, and what to say.
export function withoutFaults(recording) {
  const { ids, rate, signals } = recording;
  const [bySensor, count] = [signals.map((signal) => faultsIn(signal, rate)), signals[0].length / 6];
  const cleaned = signals.map((signal, i) => (bySensor[i].length ? lose(signal.slice(), bySensor[i]) : signal));
  const texts = (ofSensor) => [
    ...ofSensor.slice(0, 3).map((fault) => inWords(fault, rate, count)),
    ...(ofSensor.length > 3 ? [`${ofSensor.length - 3} more such stretches count as lost.`] : []),
  ];
  const warnings = bySensor.flatMap((ofSensor, i) => texts(ofSensor).map((text) => `${ids[i]}: ${text}`));
  const faulty = where(bySensor.map((ofSensor, i) => ofSensor.length && channel(cleaned[i], 0).every(Number.isNaN)));
  if (faulty.length === ids.length) throw new InputError(warnings.join(" "));
  return { recording: { ...recording, signals: cleaned }, faulty, warnings };
}
