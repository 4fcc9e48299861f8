// As sensorloc/quality/changes.py: when a sensor stopped sitting as it did, from the signals alone.
import {
  argmax,
  distance,
  dot,
  linspace,
  max,
  mean,
  meanOfRows,
  median,
  range,
  round,
  rounded,
  runs,
  sum,
  where,
} from "./numbers.js";
import { MOVEMENT, TIMELINE } from "./parameters.js";
import { channel, isStill, level, slice } from "./signals.js";
import { angleDeg, bestSplit, rotationOf, signatureOf, splitAt, splitsOf, UP, withoutPace } from "./signatures.js";
import { stretchesS } from "./windows.js";

// The sensor sat in the old way until `startS`, and in the new way from `endS`.
export const change = (sensor, kind, [startS, endS], turnDeg = null, upsideDown = false) => ({
  sensor,
  kind,
  startS,
  endS,
  turnDeg,
  upsideDown,
});
export const inOrder = (a, b) => a.sensor - b.sensor || a.startS - b.startS;

const isWhole = (series) => series.every((signature) => signature.every(Number.isFinite));
const timesOf = (windows, [start, stop]) => stretchesS(windows, range(stop).slice(start))[0];

// Of the worn `sensors`. Those that are `anchored` are on a leg or the trunk, whose posture a walk dictates.
export function findChanges(windows, sensors, anchored) {
  const { starts, span, rate, rms, walking } = windows;
  if (starts.length <= MOVEMENT.windows_in_context) return [];
  const changes = sensors.flatMap((sensor) => [
    ...cameOff(windows, sensor, anchored),
    ...(sensors.length > 1 || anchored.length ? spinning(windows, sensor, sensors) : []),
  ]);
  const nearWalk = (w) => walking.slice(Math.max(0, w - 2), w + 3).includes(true);
  const inWalks = where(
    starts.map((_, w) => nearWalk(w) && rms.some((ofSensor) => ofSensor[w][0] > MOVEMENT.walking_m_s2)),
  );
  const hasWalks = inWalks.length > 2 * TIMELINE.least_windows;
  const all = hasWalks ? inWalks : where(starts.map((_, w) => sensors.some((i) => level(rms[i][w]) > 1)));
  const numbers = linspace(all.length - 1, Math.min(all.length, TIMELINE.most_signatures)).map((k) => all[round(k)]);
  if (numbers.length <= 2 * TIMELINE.least_windows) return changes;

  const isOff = (i, w) =>
    changes.some(
      ({ sensor, startS, endS }) => sensor === i && starts[w] / rate < endS && (starts[w] + span) / rate > startS,
    );
  const series = new Map(
    sensors.map((i) => [i, numbers.map((w) => (isOff(i, w) ? [NaN] : signatureOf(windows.pieces[i][w], rate)))]),
  );
  if (sensors.length > 2) withoutPace([...series.values()]);
  const traded = windows.synchronized ? trades(windows, numbers, series) : [];
  if (windows.synchronized && !traded.length) traded.push(...tradesBesideTheWalks(windows, inWalks, sensors));
  // A slow or halting gait is too irregular to count as a walk, but several legs and the trunk still show it.
  const stepping = anchored.filter((i) => median(numbers.map((w) => rms[i][w][0])) > TIMELINE.halting_m_s2);
  const isGait = hasWalks || stepping.length >= Math.max(TIMELINE.least_halting, TIMELINE.witnesses * anchored.length);
  for (const sensor of isGait ? sensors.filter((i) => !traded.some((trade) => trade.sensor === i)) : []) {
    const usable = (values) => values.filter((_, k) => Number.isFinite(series.get(sensor)[k][0]));
    const others = sensors
      .filter((i) => i !== sensor)
      .map((i) => usable(series.get(i)))
      .filter(isWhole);
    for (const split of splitsOf(usable(series.get(sensor)))) {
      const times = when(windows, usable(numbers), split.at, sensor);
      const [kind, turnDeg] = kindOf(split, others, anchored.includes(sensor), times[0] === times[1]);
      changes.push(change(sensor, kind, times, turnDeg, split.tiltDeg > TIMELINE.upside_down_deg));
    }
  }
  return [...changes, ...traded].sort(inOrder);
}

// If the other sensors' signatures change too, the gait has changed.
function kindOf(split, others, anchored, seamless) {
  const othersChange = median(others.map((series) => splitAt(series, split.at).distance)) / split.distance;
  const hasOthers = others.length > 0;
  const { turnDeg, unexplained } = rotationOf(split);
  // A short stretch may be someone's first steps, unless other sensors show that the gait was the same.
  const postureCounts = anchored && (hasOthers || split.shorterSide > TIMELINE.least_windows);
  if (postureCounts && split.tiltDeg > TIMELINE.upside_down_deg) return ["turned", round(turnDeg)];
  if ((!hasOthers || othersChange < TIMELINE.others_change) && turnDeg > TIMELINE.turned_deg) {
    const isTilted = postureCounts && seamless && split.tiltDeg > TIMELINE.tilted_deg;
    if (isTilted || unexplained < mostUnexplained(split, anchored, hasOthers, othersChange))
      return ["turned", round(turnDeg)];
  }
  const othersCarryOn = anchored && othersChange < TIMELINE.others_carry_on;
  return [othersCarryOn && split.intensityChange > TIMELINE.other_intensity ? "disturbed" : "differs", null];
}

// The fraction of a change that a rotation may leave unexplained if it is to count as a turn.
function mostUnexplained(split, anchored, hasOthers, othersChange) {
  const leastSeparation = anchored ? TIMELINE.separation : TIMELINE.separation_free;
  if (split.separation < leastSeparation || split.distance <= TIMELINE.least_distance) return 0;
  if (split.intensityChange >= TIMELINE.same_intensity * (hasOthers ? 2 : 1)) return 0;
  if (anchored && hasOthers) {
    const isSteady = othersChange < TIMELINE.others_steady && split.intensityChange < TIMELINE.steady_intensity;
    return isSteady && split.separation >= TIMELINE.separation_free ? TIMELINE.rigid_steady : TIMELINE.rigid;
  }
  if (split.shorterSide > TIMELINE.least_windows) return TIMELINE.rigid;
  return hasOthers ? TIMELINE.rigid_brief : 0;
}

// Two sensors that each go on as the other began.
function trades(windows, numbers, series) {
  const candidates = [...series]
    .filter(([, signatures]) => isWhole(signatures))
    .map(([sensor, signatures]) => [sensor, bestSplit(signatures)]);
  const clear = candidates.filter(
    ([, split]) => split?.separation > TIMELINE.traded_separation && split.movesOnBothSides,
  );
  return clear.flatMap(([first, a], k) =>
    clear.slice(k + 1).flatMap(([second, { at }]) => {
      if (Math.abs(a.at - at) > 1) return [];
      const b = splitAt(series.get(second), a.at);
      if (a.distance + b.distance <= TIMELINE.traded * (distance(a.before, b.after) + distance(b.before, a.after)))
        return [];
      const times = when(windows, numbers, a.at, first);
      return [first, second].map((sensor) => change(sensor, "traded", times));
    }),
  );
}

// Two sensors that each lie, before the first walk or after the last, as the other does in that walk.
function tradesBesideTheWalks({ pieces, starts, span, rate }, inWalks, sensors) {
  if (inWalks.length < 3) return [];
  const [reach, compared, numbers] = [TIMELINE.most_windows, 2 * MOVEMENT.windows_in_context, range(starts.length)];
  const before = [numbers.slice(Math.max(0, inWalks[0] - reach), inWalks[0] + 1), inWalks.slice(1, compared)];
  const after = [numbers.slice(inWalks.at(-1), inWalks.at(-1) + reach + 1).reverse(), inWalks.slice(-compared, -1)];
  return [before, after].flatMap(([beside, within]) => {
    const upsIn = (some) => sensors.map((i) => some.map((w) => signatureOf(pieces[i][w], rate).slice(...UP)));
    const [ups, inWalk] = [
      upsIn(beside),
      upsIn(within).map((rows) => range(3).map((c) => median(rows.map((up) => up[c])))),
    ];
    return sensors.flatMap((_, a) =>
      range(sensors.length)
        .slice(a + 1)
        .flatMap((b) => {
          const angle = (sensor, asWhom, k) => angleDeg(ups[sensor][k], inWalk[asWhom]);
          const exchanged = beside.filter(
            (_, k) =>
              Math.max(angle(a, b, k), angle(b, a, k)) < TIMELINE.same_posture_deg &&
              Math.min(angle(a, a, k), angle(b, b, k)) > TIMELINE.turned_deg,
          );
          if (exchanged.length < TIMELINE.least_windows) return [];
          const edges = [exchanged.at(-1), exchanged.at(-1) < within[0] ? within[0] : within.at(-1)];
          const times = edges.map((w) => rounded((starts[w] + span / 2) / rate, 2)).sort((x, y) => x - y);
          return [a, b].map((k) => change(sensors[k], "traded", times));
        }),
    );
  });
}

// Of a sample under Student's t, with the mean and the covariance of the reference samples.
function logLikelihoodUnder(reference) {
  const centre = meanOfRows(reference);
  const covariance = (i, j) =>
    sum(reference.map((row) => (row[i] - centre[i]) * (row[j] - centre[j]))) / (reference.length - 1) +
    TIMELINE.ridge * (i === j);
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
    for (const [i, row] of lower.entries()) whitened.push((sample[i] - centre[i] - dot(whitened, row)) / row[i]);
    return -logDeterminant - 10 * Math.log1p(dot(whitened, whitened) / 4);
  };
}

// The moment of a change near the window `numbers[at]`, twice, or the stretch that holds it if that is long.
function when({ signals, pieces, starts, span, rate }, numbers, at, sensor) {
  const [start, stop] = [starts[numbers[at - 1]], starts[numbers[at + 1]] + span];
  if (stop - start > TIMELINE.seamless_s * rate)
    return [start + span / 2, stop - span / 2].map((sample) => rounded(sample / rate, 2));
  const samplesOf = (signal) => range(signal.length / 6).map((t) => [...slice(signal, t, 1)]);
  const sides = [numbers.slice(Math.max(0, at - 4), at - 1), numbers.slice(at + 2, at + 5)];
  const [before, after] = sides.map((side) => logLikelihoodUnder(side.flatMap((w) => samplesOf(pieces[sensor][w]))));
  const evidence = [0];
  for (const sample of samplesOf(slice(signals[sensor], start, stop - start)))
    evidence.push(evidence.at(-1) + (before(sample) - after(sample) || 0));
  const momentS = rounded((start + argmax(evidence)) / rate, 2);
  return [momentS, momentS];
}

// Nothing on a body lies still while the person takes steps.
function cameOff(windows, sensor, anchored) {
  const witnesses = anchored.filter((i) => i !== sensor && !windows.rms[i].every(isStill));
  const shaken = windows.walking.map((walks, w) =>
    witnesses.length
      ? mean(witnesses.map((i) => windows.rms[i][w][0] > MOVEMENT.walking_m_s2)) >= TIMELINE.witnesses
      : walks,
  );
  const off = runs(windows.rms[sensor].map(isStill)).filter(
    ([start, stop]) =>
      sum(shaken.slice(start, stop)) >= TIMELINE.windows_off &&
      (start || windows.walking.slice(0, stop).includes(true)),
  );
  return off.map((run) => change(sensor, "came_off", timesOf(windows, run)));
}

// A sensor that keeps turning one way straight after a walk, as no joint does.
function spinning(windows, sensor, sensors) {
  const netRate = (i, w) => Math.hypot(...[3, 4, 5].map((c) => mean(channel(windows.pieces[i][w], c)))) || 0;
  const aboveOthers = (w) =>
    netRate(sensor, w) - max([0, ...sensors.filter((i) => i !== sensor).map((i) => netRate(i, w))]);
  const spins = windows.starts.map(
    (_, w) => netRate(sensor, w) > TIMELINE.spinning_rad_s && aboveOthers(w) > TIMELINE.spinning_rad_s,
  );
  return runs(spins)
    .filter(([start]) => windows.walking[start - MOVEMENT.windows_in_context])
    .map((run) => change(sensor, "loose", timesOf(windows, run)));
}
