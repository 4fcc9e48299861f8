// As sensorloc/kinematics/signals.py and movement.py. A signal is a flat array of samples × 6, with NaN in its gaps.
import { centred, clamp, max, mean, range, round, sum } from "./numbers.js";
import { MOVEMENT } from "./parameters.js";

export const GRAVITY = 9.80665;

export const channel = (signal, c) => range(signal.length / 6).map((t) => signal[6 * t + c]);
export const slice = (signal, start, count) => signal.subarray(6 * start, 6 * (start + count));
export const variance = (values) => mean(centred(values).map((value) => value ** 2));

// Interpolates short gaps in place. With `ends`, those at the ends too.
export function bridge(signal, rate, longestS = 0.1, ends = true, channels = range(6)) {
  const count = signal.length / 6;
  const missing = (t) => t < count && channels.some((c) => !Number.isFinite(signal[6 * t + c]));
  for (let start = 0, stop = 0; start < count; start = ++stop) {
    while (missing(stop)) stop++;
    const inside = start > 0 && stop < count;
    const short = stop - start <= Math.max(2, round(longestS * rate)) && stop - start < count && (ends || inside);
    const [before, after] = [start ? start - 1 : stop, stop < count ? stop : start - 1];
    for (let t = start; t < stop; t++) {
      const weight = (t - start + 1) / (stop - start + 1);
      for (const c of channels)
        signal[6 * t + c] = short ? signal[6 * before + c] * (1 - weight) + signal[6 * after + c] * weight : NaN;
    }
  }
  return signal;
}

// The mean of every `size` samples.
export function averaged(signal, size) {
  const out = new Float32Array(6 * Math.floor(signal.length / 6 / size));
  for (let i = 0; i < out.length * size; i++) out[6 * Math.floor(i / 6 / size) + (i % 6)] += signal[i] / size;
  return out;
}

export const smoothingSize = (rate) => Math.max(1, round(MOVEMENT.smoothing_s * rate));

// RMS of acceleration and of angular velocity about their means, after means over 80 ms.
export function rms(signal, rate) {
  const smooth = averaged(signal, smoothingSize(rate));
  return [0, 3].map((first) => Math.sqrt(sum(range(3).map((c) => variance(channel(smooth, first + c))))));
}

// Above 1 in movement. A gyroscope of zeros counts as none.
export const level = ([accRms, gyrRms]) =>
  gyrRms === 0 ? accRms / MOVEMENT.moving_m_s2 : gyrRms / MOVEMENT.moving_rad_s;
export const isStill = ([accRms, gyrRms]) =>
  accRms < (gyrRms === 0 ? MOVEMENT.still_logger_m_s2 : MOVEMENT.still_m_s2) && gyrRms < MOVEMENT.still_rad_s;

// The highest autocorrelation of a series at the lag of a stride: 1 if it repeats exactly.
export function regularity(series, rate) {
  const [count, values] = [series.length, centred(series)];
  const bins = range(count + 1).filter((k) => (k * rate) / (2 * count) < MOVEMENT.gait_hz);
  const inBand = bins.filter((k) => (k * rate) / (2 * count) > 0.5 / MOVEMENT.stride_s[1]);
  const [cos, sin] = [Math.cos, Math.sin].map((wave) => range(2 * count).map((t) => wave((Math.PI * t) / count)));
  const along = (wave, k) => values.reduce((total, value, t) => total + value * wave[(k * t) % (2 * count)], 0);
  const power = bins.map((k) => along(cos, k) ** 2 + along(sin, k) ** 2);
  const lags = range(Math.min(round(MOVEMENT.stride_s[1] * rate), count >> 1)).slice(
    round(MOVEMENT.stride_s[0] * rate),
  );
  const matches = lags.map((lag) => sum(inBand.map((k) => power[k] * cos[(k * lag) % (2 * count)])) / (count - lag));
  return max([0, ...matches]) / (sum(power) / count + 1e-12);
}

// One window at the model's rate: a Hann-windowed sinc against aliasing, then Catmull-Rom interpolation.
export function resample(signal, ratio, size) {
  const last = signal.length / 6 - 1;
  const half = ratio > 1.05 ? Math.ceil(4 * ratio) : 0;
  const taps = range(2 * half + 1).map((k) => {
    const x = (Math.PI * 0.8 * (k - half)) / ratio;
    return (x ? Math.sin(x) / x : 1) * Math.sin((Math.PI * (k + 1)) / (2 * half + 2)) ** 2;
  });
  const total = sum(taps);
  const smooth = (t, c) =>
    taps.reduce((value, tap, k) => value + tap * signal[6 * clamp(t + k - half, 0, last) + c], 0) / total;
  return range(6 * size).map((i) => {
    const position = Math.min(Math.floor(i / 6) * ratio, last);
    const whole = Math.floor(position + 1e-6);
    const t = position - whole;
    const [a, b, c, d] = [-1, 0, 1, 2].map((k) => smooth(clamp(whole + k, 0, last), i % 6));
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
  });
}
