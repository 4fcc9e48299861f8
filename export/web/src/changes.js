// As sensorloc/quality/changes.py: when a sensor stopped sitting as it did, from the signals alone.
import { argmax, distance, dot, linspace, max, mean, meanOfRows, median, range, round, rounded, runs, sum, where } from "./numbers.js";
import { MOVEMENT, TIMELINE } from "./parameters.js";
import { channel, isStill, level, slice } from "./signals.js";
import { bestSplit, rotationOf, signatureOf, splitAt, splitsOf } from "./signatures.js";
import { stretchesS } from "./windows.js";

const RIDGE = 0.02;

// The sensor sat in the old way until `startS`, and in the new way from `endS`.
export const change = (sensor, kind, [startS, endS], angleDeg = null, upsideDown = false) => ({ sensor, kind, startS, endS, angleDeg, upsideDown });
export const inOrder = (a, b) => a.sensor - b.sensor || a.startS - b.startS;

const isWhole = (series) => series.every((signature) => signature.every(Number.isFinite));
const timesOf = (windows, [start, stop]) => stretchesS(windows, range(stop).slice(start))[0];

// Of the worn `sensors`. Those that are `anchored` are on a leg or the trunk, whose posture a walk dictates.
export function findChanges(windows, sensors, anchored) {
  const { starts, span, rate, rms, walking } = windows;
  if (starts.length <= MOVEMENT.windows_in_context) return [];
  const changes = sensors.flatMap((sensor) => [...cameOff(windows, sensor, anchored), ...spinning(windows, sensor, sensors)]);
  const nearWalk = (w) => walking.slice(Math.max(0, w - 2), w + 3).includes(true);
  const inWalks = where(starts.map((_, w) => nearWalk(w) && rms.some((ofSensor) => ofSensor[w][0] > MOVEMENT.walking_m_s2)));
  const hasWalks = inWalks.length > 2 * TIMELINE.least_windows;
  const all = hasWalks ? inWalks : where(starts.map((_, w) => sensors.some((i) => level(rms[i][w]) > 1)));
  const numbers = linspace(all.length - 1, Math.min(all.length, TIMELINE.most_signatures)).map((k) => all[round(k)]);
  if (numbers.length <= 2 * TIMELINE.least_windows) return changes;

  const isOff = (i, w) => changes.some(({ sensor, startS, endS }) => sensor === i && starts[w] / rate < endS && (starts[w] + span) / rate > startS);
  const series = new Map(sensors.map((i) => [i, numbers.map((w) => (isOff(i, w) ? [NaN] : signatureOf(windows.pieces[i][w], rate)))]));
  const traded = windows.synchronized ? trades(windows, numbers, series) : [];
  for (const sensor of hasWalks ? sensors.filter((i) => !traded.some((trade) => trade.sensor === i)) : []) {
    const usable = (values) => values.filter((_, k) => Number.isFinite(series.get(sensor)[k][0]));
    const others = sensors.filter((i) => i !== sensor).map((i) => usable(series.get(i))).filter(isWhole);
    for (const split of splitsOf(usable(series.get(sensor)))) {
      const times = when(windows, usable(numbers), split.at, sensor);
      const [kind, angleDeg] = kindOf(split, others, anchored.includes(sensor), times[0] === times[1]);
      changes.push(change(sensor, kind, times, angleDeg, split.tiltDeg > TIMELINE.upside_down_deg));
    }
  }
  return [...changes, ...traded].sort(inOrder);
}

// If the other sensors' signatures change too, the gait has changed.
function kindOf(split, others, anchored, seamless) {
  const othersChange = median(others.map((series) => splitAt(series, split.at).distance)) / split.distance;
  const byItself = !others.length || othersChange < TIMELINE.others_change;
  const { angleDeg, unexplained } = rotationOf(split);
  const isRigid =
    split.separation >= (anchored ? TIMELINE.separation : TIMELINE.separation_free) &&
    split.shorterSide > TIMELINE.least_windows &&
    split.distance > TIMELINE.least_distance &&
    split.intensityChange < TIMELINE.same_intensity &&
    unexplained < TIMELINE.rigid;
  const isTilted = anchored && seamless && split.tiltDeg > TIMELINE.tilted_deg;
  const isUpsideDown = anchored && split.tiltDeg > TIMELINE.upside_down_deg;
  if (isUpsideDown || (byItself && angleDeg > TIMELINE.turned_deg && (isRigid || isTilted))) return ["turned", round(angleDeg)];
  const isDisturbed = anchored && othersChange < TIMELINE.others_carry_on && split.intensityChange > TIMELINE.other_intensity;
  return [isDisturbed ? "disturbed" : "differs", null];
}

// Two sensors that each go on as the other began.
function trades(windows, numbers, series) {
  const candidates = [...series].filter(([, signatures]) => isWhole(signatures)).map(([sensor, signatures]) => [sensor, bestSplit(signatures)]);
  const clear = candidates.filter(([, split]) => split?.separation > TIMELINE.traded_separation && split.movesOnBothSides);
  return clear.flatMap(([first, a], k) => clear.slice(k + 1).flatMap(([second, { at }]) => {
    if (Math.abs(a.at - at) > 1) return [];
    const b = splitAt(series.get(second), a.at);
    if (a.distance + b.distance <= TIMELINE.traded * (distance(a.before, b.after) + distance(b.before, a.after))) return [];
    const times = when(windows, numbers, a.at, first);
    return [first, second].map((sensor) => change(sensor, "traded", times));
  }));
}

// Of a sample under Student's t, with the mean and the covariance of the reference samples.
function logLikelihoodUnder(reference) {
  const centre = meanOfRows(reference);
  const covariance = (i, j) => sum(reference.map((row) => (row[i] - centre[i]) * (row[j] - centre[j]))) / (reference.length - 1) + RIDGE * (i === j);
  const lower = range(6).map(() => []); // its Cholesky factor
  for (const i of range(6)) {
    for (const j of range(i + 1)) {
      const rest = covariance(i, j) - dot(lower[i], lower[j]);
      lower[i].push(i === j ? Math.sqrt(rest) : rest / lower[j][j]);
    }
  }
  const logDeterminant = 2 * sum(lower.map((row) => Math.log(row.at(-1))));
  return (sample) => {
    const whitened = [];
    lower.forEach((row, i) => whitened.push((sample[i] - centre[i] - dot(whitened, row)) / row[i]));
    return -logDeterminant - 10 * Math.log1p(dot(whitened, whitened) / 4);
  };
}

// The moment of a change near the window `numbers[at]`, twice, or the stretch that holds it if that is long.
function when({ signals, pieces, starts, span, rate }, numbers, at, sensor) {
  const [start, stop] = [starts[numbers[at - 1]], starts[numbers[at + 1]] + span];
  if (stop - start > TIMELINE.seamless_s * rate) return [start + span / 2, stop - span / 2].map((sample) => rounded(sample / rate, 2));
  const samplesOf = (signal) => range(signal.length / 6).map((t) => [...slice(signal, t, 1)]);
  const sides = [numbers.slice(Math.max(0, at - 4), at - 1), numbers.slice(at + 2, at + 5)];
  const [before, after] = sides.map((side) => logLikelihoodUnder(side.flatMap((w) => samplesOf(pieces[sensor][w]))));
  const evidence = [0];
  for (const sample of samplesOf(slice(signals[sensor], start, stop - start))) evidence.push(evidence.at(-1) + (before(sample) - after(sample) || 0));
  const momentS = rounded((start + argmax(evidence)) / rate, 2);
  return [momentS, momentS];
}

// Nothing on a body lies still while the person takes steps.
function cameOff(windows, sensor, anchored) {
  const witnesses = anchored.filter((i) => i !== sensor && !windows.rms[i].every(isStill));
  const shaken = windows.walking.map((walks, w) => (witnesses.length ? mean(witnesses.map((i) => windows.rms[i][w][0] > MOVEMENT.walking_m_s2)) >= TIMELINE.witnesses : walks));
  const off = runs(windows.rms[sensor].map(isStill)).filter((run) => sum(shaken.slice(...run)) >= TIMELINE.windows_off);
  return off.map((run) => change(sensor, "came_off", timesOf(windows, run)));
}

// A sensor that keeps turning one way straight after a walk, as no joint does.
function spinning(windows, sensor, sensors) {
  const netRate = (i, w) => Math.hypot(...[3, 4, 5].map((c) => mean(channel(windows.pieces[i][w], c)))) || 0;
  const aboveOthers = (w) => netRate(sensor, w) - max([0, ...sensors.filter((i) => i !== sensor).map((i) => netRate(i, w))]);
  const spins = windows.starts.map((_, w) => netRate(sensor, w) > TIMELINE.spinning_rad_s && aboveOthers(w) > TIMELINE.spinning_rad_s);
  return runs(spins).filter(([start]) => windows.walking[start - MOVEMENT.windows_in_context]).map((run) => change(sensor, "loose", timesOf(windows, run)));
}
