// As sensorloc/identification.py and inference/examination.py.
import { assign } from "./assign.js";
import { explain } from "./explain.js";
import { findMovement } from "./find_movement.js";
import { LAYOUT_OPTIONS, layoutOf, sideOf, widened } from "./layout.js";
import { argmax, InputError, sum } from "./numbers.js";
import { DECISION } from "./parameters.js";
import { pool } from "./pool.js";
import { described, requireKnown, signalsOf } from "./recording.js";
import { score } from "./score.js";
import { findTimeline } from "./timeline.js";
import { validate } from "./validate.js";

// The network first sees a recording unprompted. The timeline rests on that pass, and whatever the user states is
// later held against it.
async function examine(model, recording, layout) {
  const [movement, open] = [findMovement(validate(recording, model), model), widened(layout)];
  const scored = await score(movement, model, open);
  const timeline = findTimeline(movement, scored, pool(movement, scored, model), open, model.rule);

  function pooled({ passes, ...rest }) {
    const counted = passes.map((ofSensor, sensor) =>
      ofSensor.filter(({ context }) => !timeline.passedOver[sensor].includes(context)),
    );
    const predictions = pool(movement, { ...rest, passes: counted }, model);
    timeline.addTo(predictions);
    return predictions;
  }
  const unprompted = pooled(scored);

  async function predictions(stated) {
    if (!stated.pins.size && stated.capacity.every((count, k) => count === open.capacity[k])) return unprompted;
    const prompted = pooled(await score(movement, model, stated));
    prompted.trust.add(unprompted.trust);
    prompted.warnings.push(...unprompted.warnings);
    return prompted;
  }
  return { unprompted, predictions };
}

// Names the sensor to look at, if knowing its side would settle that of others.
async function advisePin(result, placements, layout, placementsWith) {
  const { labels } = layout;
  const probabilityOf = ({ label, probabilities }, nameOf) =>
    sum(probabilities.filter((_, k) => nameOf(labels[k]) === nameOf(labels[label])));
  const sideUnclear = (placement) =>
    sideOf(labels[placement.label]) && probabilityOf(placement, sideOf) < DECISION.side_decided;
  const unclear = [...placements.keys()].filter((i) => !layout.pins.has(i) && sideUnclear(placements.get(i)));
  if (unclear.length < 2) return;
  const key = unclear[argmax(unclear.map((i) => placements.get(i).levels[1]))];
  const pinned = await placementsWith({ ...layout, pins: new Map([...layout.pins, [key, placements.get(key).label]]) });
  const settled = unclear.filter((i) => i !== key && pinned.has(i) && !sideUnclear(pinned.get(i)));
  for (const sensor of settled.length ? [key, ...settled].map((i) => result.sensors[i]) : []) {
    sensor.advice &&= `${sensor.advice} Or look where ${result.sensors[key].id} is and pin it, which settles the side of ${settled.length} more.`;
  }
}

export async function identifySignals(model, recording, options = {}) {
  const layout = layoutOf(model.labels, recording.ids, options);
  const { unprompted, predictions } = await examine(model, recording, layout);
  const { result, placements } = explain(recording.ids, unprompted, await predictions(layout), layout, model);
  await advisePin(result, placements, layout, async (stated) => assign(await predictions(stated), stated, model.rule));
  return result;
}

export async function identify(model, recording, options = {}) {
  const misplaced = [...LAYOUT_OPTIONS, "layout"].find((name) => name in Object(recording));
  if (misplaced)
    throw new InputError(
      `${misplaced} is not part of a recording. The options, ${LAYOUT_OPTIONS.join(", ")}, are the third argument.`,
    );
  requireKnown(options, LAYOUT_OPTIONS);
  const signals = signalsOf(recording.acc, recording.gyr);
  return identifySignals(model, { signals, ...described(signals.length, recording) }, options);
}
