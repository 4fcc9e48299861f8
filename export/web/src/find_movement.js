// As sensorloc/inference/find_movement.py: contexts of three windows in which something moves.
import { argmax, ascending, centred, dot, InputError, linspace, max, range, round, where } from "./numbers.js";
import { FAULTS, MOVEMENT } from "./parameters.js";
import { channel, isStill, level, resample } from "./signals.js";
import { RECORD } from "./validate.js";
import { stretchesS, windowsOf } from "./windows.js";

export class NoMovement extends InputError {
  name = "NoMovement";
}

const evenlyAmong = (items, count) =>
  linspace(items.length - 1, Math.min(count, items.length)).map((k) => items[round(k)]);

function contextsOf(windows, usable, moving) {
  const kindOf = (w) => usable.map((ofSensor) => Number(ofSensor[w])).join("");
  const proposed = [...new Set(moving.map(kindOf))].sort().flatMap((kind) => {
    const ofKind = moving.filter((w) => kindOf(w) === kind);
    const [size, sensors] = [
      Math.min(MOVEMENT.windows_in_context, ofKind.length),
      where(usable.map((ofSensor) => ofSensor[ofKind[0]])),
    ];
    let candidates = linspace(ofKind.length - size, Math.ceil(ofKind.length / size)).map((first) =>
      ofKind.slice(round(first), round(first) + size),
    );
    if (candidates.length > MOVEMENT.most_contexts) {
      const walks = evenlyAmong(
        where(candidates.map((triple) => triple.every((w) => windows.walking[w]))),
        MOVEMENT.most_contexts / 2,
      );
      const others = evenlyAmong(range(candidates.length), MOVEMENT.most_contexts - walks.length);
      candidates = ascending([...walks, ...others]).map((k) => candidates[k]);
    }
    return candidates.map((candidate) => ({
      windows: candidate,
      sensors: sensors.filter((i) => !candidate.every((w) => isStill(windows.rms[i][w]))),
    }));
  });
  proposed.sort((a, b) => b.sensors.length - a.sensors.length || b.windows.length - a.windows.length);
  const chosen = proposed.slice(0, MOVEMENT.most_contexts);
  for (const context of proposed.slice(MOVEMENT.most_contexts)) {
    if (context.sensors.some((i) => !chosen.some((other) => other.sensors.includes(i)))) chosen.push(context);
  }
  return chosen.sort((a, b) => a.windows[0] - b.windows[0]);
}

// The correlation of each two sensors' angular speeds, or dynamic accelerations, in a context. 1 if it is unknown.
function correlationIn({ sensors, signals }, { ids, synchronized }, accOnly) {
  const speeds = signals.map((signal) => {
    const axes = range(3)
      .map((c) => channel(signal, accOnly ? c : c + 3).filter((_, t) => t % 4 === 0))
      .map((ofSensor) => (accOnly ? centred(ofSensor) : ofSensor));
    const values = centred(axes[0].map((x, t) => Math.hypot(x, axes[1][t], axes[2][t])));
    const length = Math.sqrt(dot(values, values) + 1e-9);
    return values.map((value) => value / length);
  });
  const rows = ids.map((_, i) => speeds[sensors.indexOf(i)]);
  return rows.map((a) => rows.map((b) => (!synchronized ? 0 : a && b ? dot(a, b) : 1)));
}

export function findMovement(validated, model) {
  const { recording, sample, copies, crossed, faulty } = validated;
  const lacking = sample.hasGyroscope.map((has) => !has);
  if (lacking.includes(true) && !model.gyroscopeOptional)
    throw new InputError("This model needs a gyroscope in every sensor.");
  const accOnly = lacking.map(
    (lacks, i) => lacks || (model.gyroscopeOptional && crossed.some(({ sensors }) => sensors.includes(i))),
  );
  const windows = windowsOf(recording, model, accOnly);
  const fastest = windows.rms.map((ofSensor) => max(ofSensor.map(([, gyrRms]) => gyrRms || 0)));
  if (max(fastest) > FAULTS.fastest_rad_s)
    throw new InputError(
      `${recording.ids[argmax(fastest)]}: no body keeps turning so fast. Is it in °/s? It must be in rad/s.`,
    );

  const usable = windows.rms.map((ofSensor, i) =>
    ofSensor.map((values) => !copies.has(i) && values.every(Number.isFinite)),
  );
  const levels = windows.starts.map((_, w) =>
    max(usable.map((ofSensor, i) => (ofSensor[w] ? level(windows.rms[i][w]) : 0))),
  );
  const lively = levels.filter((value) => value > 1).sort((a, b) => a - b);
  if (!lively.length) {
    throw new NoMovement(
      `${usable.flat().includes(true) ? "The recording has no movement." : "Too many samples are missing."} ${RECORD}`,
    );
  }
  const moving = where(
    levels.map((value) => value > Math.max(1, MOVEMENT.faint * lively[Math.floor(0.8 * lively.length)])),
  );
  const contexts = contextsOf(windows, usable, moving);
  for (const context of contexts) {
    const cut = (i) => context.windows.flatMap((w) => resample(windows.pieces[i][w], windows.ratio, model.window));
    context.signals = context.sensors.map((i) => Float32Array.from(cut(i)));
    context.correlation = correlationIn(context, recording, accOnly.includes(true));
  }

  const seen = recording.ids.map((_, i) => contexts.some(({ sensors }) => sensors.includes(i)));
  const leftOut = seen.map((is, i) =>
    is
      ? null
      : copies.has(i)
        ? "copy"
        : faulty.includes(i)
          ? "faulty"
          : moving.some((w) => usable[i][w])
            ? "still"
            : "no_data",
  );
  const used = ascending(contexts.flatMap((context) => context.windows));
  const named = (test) => recording.ids.filter((_, i) => seen[i] && test(i)).join(", ");
  const [patched, without] = [
    named((i) => used.some((w) => windows.inGaps[i][w] && Number.isFinite(windows.rms[i][w][0]))),
    named((i) => lacking[i]),
  ];
  const warnings = patched ? [`${patched}: gaps of up to ${MOVEMENT.longest_gap_s} s were bridged.`] : [];
  const notes = without ? [`No gyroscope, so judged on acceleration alone: ${without}`] : [];
  return { validated, windows, contexts, accOnly, leftOut, usedS: stretchesS(windows, used), warnings, notes };
}
