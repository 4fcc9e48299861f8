// Step 2, as sensorloc/inference/find_movement.py and windows.py: contexts of three windows in which something moves.
import { InputError, argmax, centred, dot, linspace, max, mean, range, round, rounded, sum, where } from "./numbers.js";
import { bridge, channel, isStill, level, regularity, resample, slice, spread, variance } from "./signals.js";
import { RECORD } from "./validate.js";

const [IN_CONTEXT, MAX_CONTEXTS, MAYBE_WALKS] = [3, 32, 256];
const [LONGEST_GAP_S, MOST_IN_GAPS, OVERLAP, FAINT] = [0.3, 0.2, 1 / 3, 0.2];
const [WALKING_M_S2, REGULAR, FASTEST_RAD_S] = [1, 0.6, 25];

export class NoMovement extends InputError {
  name = "NoMovement";
}

const ascending = (values) => [...new Set(values)].sort((a, b) => a - b);

// `spreads[sensor][window]` is NaN where samples are missing.
function windowsOf({ signals, rate }, model, accOnly) {
  const ratio = rate / model.rateHz;
  const span = round((model.window - 1) * ratio) + 1;
  const room = signals[0].length / 6 - span;
  const starts = linspace(room, Math.ceil(room / (span * (1 - OVERLAP)) - 0.1) + 1).map(round);
  const bridged = signals.map((signal, i) => bridge(signal.map((value, k) => (accOnly[i] && k % 6 > 2 ? 0 : value)), rate));
  const inGaps = bridged.map((signal) => starts.map((start) => mean(channel(slice(signal, start, span), 0).map(Number.isNaN))));
  for (const signal of bridged) bridge(signal, rate, LONGEST_GAP_S, false);
  const spreads = bridged.map((signal, i) => starts.map((start, w) => (inGaps[i][w] > MOST_IN_GAPS || Number.isNaN(signal[6 * (start + span - 1)]) ? [NaN, NaN] : spread(slice(signal, start, span), rate))));
  return { signals: bridged, rate, ratio, span, starts, spreads, inGaps };
}

// Which of many contexts are walks, the most regular first.
function walksAmong(candidates, windows, sensors, recording) {
  const steadiness = candidates.map((own) => {
    const shaking = own.map((w) => max(sensors.map((i) => windows.spreads[i][w][0])));
    const least = Math.min(...shaking);
    return own.at(-1) - own[0] < own.length && least > WALKING_M_S2 ? least / max(shaking) : 0;
  });
  const likely = where(steadiness).sort((a, b) => steadiness[b] - steadiness[a]).slice(0, MAYBE_WALKS);
  const scored = likely.map((k) => {
    const [first, last] = [candidates[k][0], candidates[k].at(-1)].map((w) => windows.starts[w]);
    const pieces = sensors.map((i) => slice(recording.signals[i], first, last - first + windows.span).map((value) => value || 0));
    const liveliest = argmax(pieces.map((piece) => sum(range(3).map((c) => variance(channel(piece, c))))));
    return [k, regularity(pieces[liveliest], windows.rate)];
  });
  return scored.filter(([, value]) => value > REGULAR).sort((a, b) => b[1] - a[1]).map(([k]) => k);
}

function contextsOf(windows, usable, moving, recording) {
  const kindOf = (w) => usable.map((own) => Number(own[w])).join("");
  const found = [...new Set(moving.map(kindOf))].sort().flatMap((kind) => {
    const alike = moving.filter((w) => kindOf(w) === kind);
    const [size, sensors] = [Math.min(IN_CONTEXT, alike.length), where(usable.map((own) => own[alike[0]]))];
    let candidates = linspace(alike.length - size, Math.ceil(alike.length / size)).map((first) => alike.slice(round(first), round(first) + size));
    if (candidates.length > MAX_CONTEXTS) {
      const walks = walksAmong(candidates, windows, sensors, recording).slice(0, MAX_CONTEXTS / 2);
      const others = linspace(candidates.length - 1, MAX_CONTEXTS - walks.length).map(round);
      candidates = ascending([...walks, ...others]).map((k) => candidates[k]);
    }
    return candidates.map((own) => ({ windows: own, sensors: sensors.filter((i) => !own.every((w) => isStill(windows.spreads[i][w]))) }));
  });
  found.sort((a, b) => b.sensors.length - a.sensors.length || b.windows.length - a.windows.length);
  const chosen = found.slice(0, MAX_CONTEXTS);
  for (const context of found.slice(MAX_CONTEXTS)) {
    if (context.sensors.some((i) => !chosen.some((other) => other.sensors.includes(i)))) chosen.push(context);
  }
  return chosen;
}

// The correlation of each two sensors' speeds of turning, or of shaking, in a context. 1 if it is unknown.
function alikeIn({ sensors, signals }, { ids, synchronized }, accOnly) {
  const speeds = signals.map((signal) => {
    const axes = range(3).map((c) => channel(signal, accOnly ? c : c + 3).filter((_, t) => t % 4 === 0)).map((own) => (accOnly ? centred(own) : own));
    const values = centred(axes[0].map((x, t) => Math.hypot(x, axes[1][t], axes[2][t])));
    const length = Math.sqrt(dot(values, values) + 1e-9);
    return values.map((value) => value / length);
  });
  const rows = ids.map((_, i) => speeds[sensors.indexOf(i)]);
  return rows.map((a) => rows.map((b) => (!synchronized ? 0 : a && b ? dot(a, b) : 1)));
}

export function stretchesS({ starts, span, rate }, used) {
  const joined = [];
  for (const start of used.map((w) => starts[w])) {
    if (!joined.length || start > joined.at(-1)[1]) joined.push([start, start]);
    joined.at(-1)[1] = start + span;
  }
  return joined.map((ends) => ends.map((sample) => rounded(sample / rate, 2)));
}

export function findMovement(validated, model) {
  const { recording, sample, copies, crossed, faulty } = validated;
  const lacking = sample.hasGyroscope.map((has) => !has);
  if (lacking.includes(true) && !model.gyroscopeOptional) throw new InputError("This model needs a gyroscope in every sensor.");
  const accOnly = lacking.map((lacks, i) => lacks || (model.gyroscopeOptional && crossed.some(({ sensors }) => sensors.includes(i))));
  const windows = windowsOf(recording, model, accOnly);
  const fastest = windows.spreads.map((own) => max(own.map(([, turning]) => turning || 0)));
  if (max(fastest) > FASTEST_RAD_S) throw new InputError(`${recording.ids[argmax(fastest)]}: no body keeps turning so fast. Is it in °/s? It must be in rad/s.`);

  const usable = windows.spreads.map((own, i) => own.map((values) => !copies.has(i) && values.every(Number.isFinite)));
  const levels = windows.starts.map((_, w) => max(usable.map((own, i) => (own[w] ? level(windows.spreads[i][w]) : 0))));
  const lively = levels.filter((value) => value > 1).sort((a, b) => a - b);
  if (!lively.length) {
    throw new NoMovement(`${usable.flat().includes(true) ? "The recording has no movement." : "Too many samples are missing."} ${RECORD}`);
  }
  const moving = where(levels.map((value) => value > Math.max(1, FAINT * lively[Math.floor(0.8 * lively.length)])));
  const contexts = contextsOf(windows, usable, moving, recording);
  for (const context of contexts) {
    const cut = (i) => context.windows.flatMap((w) => resample(slice(windows.signals[i], windows.starts[w], windows.span), windows.ratio, model.window));
    context.signals = context.sensors.map((i) => Float32Array.from(cut(i)));
    context.alike = alikeIn(context, recording, accOnly.includes(true));
  }

  const seen = recording.ids.map((_, i) => contexts.some(({ sensors }) => sensors.includes(i)));
  const leftOut = seen.map((is, i) => (is ? null : copies.has(i) ? "copy" : faulty.includes(i) ? "faulty" : moving.some((w) => usable[i][w]) ? "still" : "no_data"));
  const used = ascending(contexts.flatMap((context) => context.windows));
  const named = (test) => recording.ids.filter((_, i) => seen[i] && test(i)).join(", ");
  const [patched, without] = [named((i) => used.some((w) => windows.inGaps[i][w] && Number.isFinite(windows.spreads[i][w][0]))), named((i) => lacking[i])];
  const warnings = patched ? [`${patched}: gaps of up to ${LONGEST_GAP_S} s were bridged.`] : [];
  const notes = without ? [`No gyroscope, so judged on acceleration alone: ${without}`] : [];
  return { validated, windows, contexts, accOnly, leftOut, usedS: stretchesS(windows, used), warnings, notes };
}
