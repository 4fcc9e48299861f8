// As sensorloc/quality/signatures.py: a window's posture and dynamics in the sensor's own axes, and where they change.
import {
  argmax,
  argmin,
  centred,
  clamp,
  distance,
  dot,
  max,
  meanOfRows,
  median,
  normalised,
  range,
  sum,
} from "./numbers.js";
import { MOVEMENT, TIMELINE } from "./parameters.js";
import { averaged, channel, smoothingSize } from "./signals.js";

export const [UP, COVARIANCE, INTENSITY] = [
  [0, 3],
  [3, 39],
  [39, 41],
];
const [UP_WEIGHT, COVARIANCE_WEIGHT, INTENSITY_WEIGHT] = [1.3, 0.7, 0.5];
const FLOORS = [MOVEMENT.moving_m_s2 / 2, MOVEMENT.moving_rad_s / 2]; // of the RMS, so that noise stays small
const TWISTS = range(72).map((k) => (k * Math.PI) / 36);

const degrees = (radians) => (180 * radians) / Math.PI;

function unit(vector) {
  const length = Math.hypot(...vector) + 1e-12;
  return vector.map((value) => value / length);
}

export const angleDeg = (a, b) => degrees(Math.acos(clamp(dot(unit(a), unit(b)), -1, 1)));

// Quaternions are [w, x, y, z].
export const product = ([a, b, c, d], [e, f, g, h]) => [
  a * e - b * f - c * g - d * h,
  a * f + b * e + c * h - d * g,
  a * g - b * h + c * e + d * f,
  a * h + b * g - c * f + d * e,
];
const inverse = ([w, x, y, z]) => [w, -x, -y, -z];
const rotate = (q, vector) => product(product(q, [0, ...vector]), inverse(q)).slice(1);
const levelling = ([x, y, z]) => unit([1 + z, y + (z < -1 + 1e-9), -x, 0]);

export function signatureOf(piece, rate) {
  const smooth = averaged(piece, smoothingSize(rate));
  const series = range(6).map((c) => channel(smooth, c));
  const taper = normalised(series[0].map((_, t) => Math.sin((Math.PI * (t + 1)) / (series[0].length + 1)) ** 2));
  const means = series.map((values) => dot(values, taper));
  const up = unit(means.slice(0, 3));
  const about = series.map((values, c) => values.map((value) => value - means[c]));
  const aboutVertical = taper.map((_, t) => sum(up.map((component, c) => component * about[3 + c][t])));
  for (const [c, component] of up.entries()) {
    about[3 + c] = about[3 + c].map((value, t) => value - component * aboutVertical[t]);
  }
  const meanProduct = (a, b) => sum(taper.map((weight, t) => weight * a[t] * b[t]));
  const rms = FLOORS.map((floor, k) =>
    Math.sqrt(sum(about.slice(3 * k, 3 * k + 3).map((values) => meanProduct(values, values))) + floor ** 2),
  );
  const covariance = about.flatMap((a, i) =>
    about.map((b, j) => meanProduct(a, b) / (rms[Math.floor(i / 3)] * rms[Math.floor(j / 3)])),
  );
  const norms = series[0].map((x, t) => Math.hypot(x, series[1][t], series[2][t]));
  const meanNorm = dot(norms, taper);
  rms[0] = Math.sqrt(
    dot(
      norms.map((norm) => (norm - meanNorm) ** 2),
      taper,
    ) +
      FLOORS[0] ** 2,
  );
  return [
    ...up.map((value) => UP_WEIGHT * value),
    ...covariance.map((value) => COVARIANCE_WEIGHT * value),
    ...rms.map((value) => INTENSITY_WEIGHT * Math.log(value)),
  ];
}

// Takes from each sensor's signatures, in place, what all intensities have in common: a start, a stop or the pace.
export function withoutPace(series) {
  for (const k of range(INTENSITY[1]).slice(INTENSITY[0])) {
    const pace = centred(series[0].map((_, w) => median(series.map((signatures) => signatures[w][k] || 0))));
    for (const signatures of series) {
      for (const [w, signature] of signatures.entries()) signature[k] -= pace[w];
    }
  }
}

// The two stretches of signatures on either side of the window `at`.
export function splitAt(series, at) {
  const sides = [
    series.slice(Math.max(at - TIMELINE.most_windows, 0), at),
    series.slice(at + 1, at + 1 + TIMELINE.most_windows),
  ];
  const [before, after] = sides.map(meanOfRows);
  const squares = sum(
    sides.flatMap((side, k) => side.map((signature) => distance(signature, k ? after : before) ** 2)),
  );
  const [scatter, apart] = [
    Math.sqrt(squares / (sides[0].length + sides[1].length - 2) + 1e-3),
    distance(before, after),
  ];
  const [ups, intensities] = [UP, INTENSITY].map((part) => [before, after].map((side) => side.slice(...part)));
  return {
    at,
    before,
    after,
    scatter,
    distance: apart,
    separation: apart / scatter,
    varianceRatio: (apart / scatter) ** 2 / (1 / sides[0].length + 1 / sides[1].length),
    shorterSide: Math.min(sides[0].length, sides[1].length),
    tiltDeg: angleDeg(...ups),
    intensityChange: max(intensities[0].map((value, k) => Math.abs(value - intensities[1][k]))) / INTENSITY_WEIGHT,
    movesOnBothSides: intensities.every((side) =>
      side.some((value, k) => value > INTENSITY_WEIGHT * Math.log(2 * FLOORS[k])),
    ),
  };
}

// The angle of the rotation that best explains a split, and the fraction of the change that it leaves.
export function rotationOf({ before, after, scatter, distance: apart }) {
  const [from, to] = [before, after].map((side) => levelling(unit(side.slice(...UP))));
  const turns = TWISTS.map((twist) =>
    product(inverse(to), product([Math.cos(twist / 2), 0, 0, Math.sin(twist / 2)], from)),
  );
  const covariance = range(6).map((i) => before.slice(...COVARIANCE).slice(6 * i, 6 * i + 6));
  const residuals = turns.map((turn) => {
    const turnRows = (matrix) => matrix.map((row) => [...rotate(turn, row.slice(0, 3)), ...rotate(turn, row.slice(3))]);
    const half = turnRows(covariance);
    return distance(turnRows(half.map((_, j) => half.map((row) => row[j]))).flat(), after.slice(...COVARIANCE));
  });
  const angles = turns.map(([w]) => degrees(2 * Math.acos(Math.min(Math.abs(w), 1))));
  // A swing in one plane looks much the same after half a turn, so the smaller of two like turns wins.
  const best = argmin(residuals.map((residual, k) => residual + (scatter * angles[k]) / 720));
  return { turnDeg: angles[best], unexplained: residuals[best] / apart };
}

export function bestSplit(series) {
  const candidates = range(Math.max(0, series.length - 2 * TIMELINE.least_windows)).map((k) =>
    splitAt(series, k + TIMELINE.least_windows),
  );
  return candidates[argmax(candidates.map(({ varianceRatio }) => varianceRatio))] ?? null;
}

// All splits whose sides differ, in order, by binary segmentation.
export function splitsOf(series, offset = 0) {
  const split = bestSplit(series);
  if (!split || split.separation < TIMELINE.separation) return [];
  const next = split.at + 1;
  return [
    ...splitsOf(series.slice(0, split.at), offset),
    { ...split, at: offset + split.at },
    ...splitsOf(series.slice(next), offset + next),
  ];
}
