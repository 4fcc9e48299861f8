// Small helpers on plain arrays, and the error for bad input.
export class InputError extends Error {
  name = "InputError";
}

export const range = (count) => Array.from({ length: count }, (_, k) => k);
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const mean = (values) => sum(values) / values.length;
export const max = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const argmax = (values) => values.reduce((best, value, k) => (value > values[best] ? k : best), 0);
export const argmin = (values) => argmax(values.map((value) => -value));
export const distance = (a, b) => Math.hypot(...a.map((value, k) => value - b[k]));
export const meanOfRows = (rows) => rows[0].map((_, k) => mean(rows.map((row) => row[k])));
export const ascending = (values) => [...new Set(values)].sort((a, b) => a - b);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const dot = (a, b) => a.reduce((total, value, k) => total + value * b[k], 0);
export const where = (flags) => range(flags.length).filter((k) => flags[k]);
// To the even neighbour on a tie, as Python does.
export const round = (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value));
export const rounded = (value, digits) => round(value * 10 ** digits) / 10 ** digits;
export const linspace = (last, count) => range(count).map((k) => (k * last) / (count - 1 || 1));

export function median(values) {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function centred(values) {
  const centre = mean(values);
  return values.map((value) => value - centre);
}

export function normalised(values) {
  const total = sum(values) + 1e-300;
  return values.map((value) => value / total);
}

export const logOdds = (p) => clamp(Math.log(p) - Math.log1p(-Math.min(p, 1)), -30, 30);

export function interpolate(x, xs, ys) {
  const k = clamp(
    xs.findLastIndex((knot) => knot <= x),
    0,
    xs.length - 2,
  );
  return ys[k] + clamp((x - xs[k]) / (xs[k + 1] - xs[k]), 0, 1) * (ys[k + 1] - ys[k]);
}

// [start, stop] of each stretch in which the flags are set.
export function runs(flags) {
  const edges = where(range(flags.length + 1).map((k) => Boolean(flags[k]) !== Boolean(flags[k - 1])));
  return range(edges.length / 2).map((k) => edges.slice(2 * k, 2 * k + 2));
}
