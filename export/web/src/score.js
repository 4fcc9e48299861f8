// As sensorloc/inference/score.py: the network on each context.
import { inconsistencies } from "./gyroscope.js";
import { allowed } from "./layout.js";
import { centred, dot, max, mean, range, sum } from "./numbers.js";
import { DECISION } from "./parameters.js";
import { channel, GRAVITY } from "./signals.js";
import { inconsistencyWarnings } from "./validate.js";

// The mean and the covariance of the acceleration. Two contexts with much the same movement are less than 1 apart.
function descriptorOf(signal) {
  const axes = range(3).map((c) => channel(signal, c).filter((_, t) => t % 2 === 0));
  const about = axes.map(centred);
  const shape = about.flatMap((a) => about.map((b) => dot(a, b)));
  const size = Math.hypot(...shape) + 1e-9;
  return [
    ...axes.map((axis) => mean(axis) / (GRAVITY * DECISION.other_posture_rad)),
    ...shape.map((value) => value / size / DECISION.other_shape),
  ];
}

// `passes[sensor]` has one entry for each context that the sensor is in.
async function run({ contexts, leftOut }, model, layout, synchronized) {
  const [passes, masks] = [leftOut.map(() => []), allowed(layout, leftOut.length)];
  const [weights, together] = [[], []];
  for (const context of contexts) {
    const { sensors, windows, signals } = context;
    const out = await model.run(
      signals,
      synchronized,
      max(layout.capacity) > 1,
      sensors.map((i) => masks[i]),
    );
    const weight = windows.length * sensors.length ** 2;
    for (const [row, i] of sensors.entries()) {
      passes[i].push({
        context,
        logProbs: out.logProbs[row],
        worn: out.worn[row],
        weight,
        descriptor: descriptorOf(signals[row]),
      });
    }
    weights.push(weight);
    together.push(out.oneBody);
  }
  return { passes, oneBody: dot(weights, together) / sum(weights), warnings: [] };
}

export async function score(movement, model, layout) {
  const { recording, sample, crossed } = movement.validated;
  const scored = await run(movement, model, layout, recording.synchronized);
  const timed = recording.synchronized && scored.passes.filter((ofSensor) => ofSensor.length).length > 1;
  if (
    scored.oneBody >= DECISION.one_body ||
    (!timed && !model.fitted) ||
    scored.passes.flat().every(({ worn }) => worn < DECISION.worn)
  )
    return { ...scored, oneBody: 1 };
  const hidden = crossed.length ? [] : inconsistencies(sample);
  if (hidden.length) return { ...scored, warnings: inconsistencyWarnings(recording.ids, hidden) };
  const axes = "A gyroscope's axes may differ from its accelerometer's.";
  if (!timed) return { ...scored, warnings: [`The signals do not fit together as a body's do. ${axes}`] };
  const warning = `The sensors do not move as one body does. They may be on different people or from different trials, or their clocks may be apart. ${axes}`;
  return { ...(await run(movement, model, layout, false)), oneBody: scored.oneBody, warnings: [warning] };
}
