// An app that uses the packed library. Usage: node use_package.mjs, with jobs.json beside it.
import { InputError, MotionSampler, Stream, identify, loadModel, type Options, type Recording } from "sensorloc";
import jobs from "./jobs.json" with { type: "json" };

const model = await loadModel();
const results = [];
for (const { recording, options } of jobs as unknown as { recording: Recording; options: Options }[]) {
  results.push(await identify(model, recording, options).catch((error) => ({ refused: error instanceof InputError, why: error.message })));
}

async function streamed(samples: number) {
  const { acc, gyr, rateHz } = jobs[0].recording as unknown as { acc: number[][][]; gyr: number[][][]; rateHz: number };
  const stream = new Stream(model, { ids: acc.map((_, i) => `${i}`), rateHz, windowS: 8 });
  const pushes = [];
  for (let at = 0; at < acc[0].length; at += samples) {
    pushes.push(stream.push(acc.map((own) => own.slice(at, at + samples)), gyr.map((own) => own.slice(at, at + samples))));
  }
  return (await Promise.all(pushes)).flat();
}

const event = { timeStamp: 5, accelerationIncludingGravity: { x: 0, y: 0, z: 9.8 }, rotationRate: { alpha: 180, beta: 90, gamma: 0 } };
const sampled = [false, true].map((appleSign) => new MotionSampler({ appleSign }).take(event));
const small = await identify(await loadModel({ source: "small" }), jobs[0].recording as unknown as Recording);
console.log(JSON.stringify({ results, small, streams: [await streamed(7), await streamed(5000)], sampled }));
