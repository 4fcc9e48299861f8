// As sensorloc/identification.py and inference/pins.py.
import { assign } from "./assign.js";
import { doubtChanged } from "./changes.js";
import { explain } from "./explain.js";
import { findMovement } from "./find_movement.js";
import { LAYOUT_OPTIONS, layoutOf, sideOf } from "./layout.js";
import { argmax, sum } from "./numbers.js";
import { pool } from "./pool.js";
import { described, requireKnown, signalsOf } from "./recording.js";
import { score } from "./score.js";
import { validate } from "./validate.js";

const [SURE, SETTLED] = [0.99, 0.95];

// The network believes a pin over its own eyes, so a wrong one would turn the other answers with it.
async function doubtContradicted(ids, findings, layout, look) {
  const { findings: seen, placements } = await look({ ...layout, pins: new Map() });
  seen.whyDoubted.forEach((why, i) => ([findings.doubted[i], findings.whyDoubted[i]] = [true, why]));
  findings.warnings.push(...seen.warnings);
  for (const [sensor, label] of layout.pins) {
    const own = placements.get(sensor);
    if (!own || own.label === label || own.probabilities[own.label] < SURE) continue;
    findings.doubted.fill(true);
    findings.warnings.push(`${ids[sensor]} is pinned to ${layout.labels[label]}, but its signal clearly says ${layout.labels[own.label]}. Check the pin, and the sign of the acceleration.`);
  }
}

// Names the sensor to look at, if knowing its side would settle that of others.
async function advisePin(result, placements, layout, look) {
  const { labels } = layout;
  const share = ({ label, probabilities }, trait) => sum(probabilities.filter((_, k) => trait(labels[k]) === trait(labels[label])));
  const sideUnclear = (own) => sideOf(labels[own.label]) && share(own, sideOf) < SETTLED;
  const unclear = [...placements.keys()].filter((i) => sideUnclear(placements.get(i)));
  if (unclear.length < 2) return;
  const key = unclear[argmax(unclear.map((i) => placements.get(i).levels[1]))];
  const pinned = (await look({ ...layout, pins: new Map([...layout.pins, [key, placements.get(key).label]]) })).placements;
  const settled = unclear.filter((i) => i !== key && pinned.has(i) && !sideUnclear(pinned.get(i)));
  for (const sensor of settled.length ? [key, ...settled].map((i) => result.sensors[i]) : []) {
    sensor.advice &&= `${sensor.advice} Or look where ${result.sensors[key].id} is and pin it, which settles the side of ${settled.length} more.`;
  }
}

export async function identifySignals(model, recording, options = {}) {
  const layout = layoutOf(model.labels, recording.ids, options);
  const movement = findMovement(validate(recording, model), model);
  async function look(stated) {
    const scored = await score(movement, model, stated);
    const findings = pool(movement, scored, model.rule);
    if (findings.doubted.includes(false)) doubtChanged(movement, scored, findings, stated, model.rule);
    return { findings, placements: assign(findings, stated, model.rule) };
  }
  const { findings, placements } = await look(layout);
  if (layout.pins.size) await doubtContradicted(recording.ids, findings, layout, look);
  const result = explain(recording.ids, findings, placements, layout, model);
  await advisePin(result, placements, layout, look);
  return result;
}

export async function identify(model, recording, options = {}) {
  const misplaced = [...LAYOUT_OPTIONS, "layout"].find((name) => name in Object(recording));
  if (misplaced) throw new InputError(`${misplaced} is not part of a recording. The options, ${LAYOUT_OPTIONS.join(", ")}, are the third argument.`);
  requireKnown(options, LAYOUT_OPTIONS);
  const signals = signalsOf(recording.acc, recording.gyr);
  return identifySignals(model, { signals, ...described(signals.length, recording) }, options);
}
