// As sensorloc/quality/windows.py: a recording as overlapping windows, and how much each sensor moves in each.
import { linspace, mean, range, round, rounded } from "./numbers.js";
import { MOVEMENT } from "./parameters.js";
import { bridge, channel, regularity, rms, slice, smoothingSize } from "./signals.js";

// `rms[sensor][window]` is NaN where samples are missing.
export function windowsOf({ signals, rate, synchronized }, model, accOnly) {
  const ratio = rate / model.rateHz;
  const span = round((model.window - 1) * ratio) + 1;
  const room = signals[0].length / 6 - span;
  const starts = linspace(room, Math.ceil(room / (span * (1 - MOVEMENT.overlap)) - 0.1) + 1).map(round);
  const bridged = signals.map((signal, i) =>
    bridge(
      signal.map((value, k) => (accOnly[i] && k % 6 > 2 ? 0 : value)),
      rate,
    ),
  );
  const inGaps = bridged.map((signal) =>
    starts.map((start) => mean(channel(slice(signal, start, span), 0).map(Number.isNaN))),
  );
  for (const signal of bridged) bridge(signal, rate, MOVEMENT.longest_gap_s, false);
  const pieces = bridged.map((signal) => starts.map((start) => slice(signal, start, span)));
  const isLost = (i, w) => inGaps[i][w] > MOVEMENT.most_in_gaps || Number.isNaN(pieces[i][w].at(-6));
  const levels = pieces.map((ofSensor, i) =>
    ofSensor.map((piece, w) => (isLost(i, w) ? [NaN, NaN] : rms(piece, rate))),
  );
  const windows = { signals: bridged, pieces, rate, ratio, span, starts, rms: levels, inGaps, synchronized };
  return { ...windows, walking: walking(windows) };
}

// Which windows are part of a walk: about 6 s in which some sensor feels steps throughout, and they repeat regularly.
function walking({ signals, rate, span, starts, rms: levels }) {
  const [size, step] = [Math.min(MOVEMENT.windows_in_context, starts.length), smoothingSize(rate)];
  const length = Math.floor((starts[size - 1] + span) / step) - 1;
  const firsts = range(starts.length - size + 1);
  const throughout = levels.map((ofSensor) =>
    firsts.map((w) => ofSensor.slice(w, w + size).every(([acc]) => acc > MOVEMENT.walking_m_s2)),
  );
  const inWalk = starts.map(() => false);
  let origin = 0; // the smoothing starts anew with each stretch of steps
  for (const w of firsts) {
    if (!throughout.some((flags) => flags[w - 1])) origin = starts[w];
    const first = origin + step * Math.floor((starts[w] - origin) / step);
    const norms = (signal) =>
      range(length).map((k) =>
        mean(range(step).map((t) => Math.hypot(...slice(signal, first + k * step + t, 1).subarray(0, 3)))),
      );
    if (signals.some((signal, i) => throughout[i][w] && regularity(norms(signal), rate / step) > MOVEMENT.regularity))
      inWalk.fill(true, w, w + size);
  }
  return inWalk;
}

// The times that some windows cover, joined where they overlap.
export function stretchesS({ starts, span, rate }, numbers) {
  const joined = [];
  for (const start of numbers.map((w) => starts[w])) {
    if (!joined.length || start > joined.at(-1)[1]) joined.push([start, start]);
    joined.at(-1)[1] = start + span;
  }
  return joined.map((ends) => ends.map((sample) => rounded(sample / rate, 2)));
}
