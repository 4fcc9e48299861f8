// The ONNX file: its description, and one call. docs/onnx.md is the contract.
import { ruleOf } from "./confidence.js";
import { InputError, range } from "./numbers.js";
import { requireKnown } from "./recording.js";

// Spelt out, so that bundlers find the files.
const PACKED = new Map([
  ["large", new URL("../model/sensorloc.onnx", import.meta.url)],
  ["small", new URL("../model/sensorloc-small.onnx", import.meta.url)],
]);

// The length-delimited fields of a protobuf message, as [number, bytes]. onnxruntime-web does not expose metadata.
function* fields(bytes) {
  let at = 0;
  const varint = () => {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      value += (bytes[at] & 127) * scale;
      if (!(bytes[at++] & 128)) return value;
    }
  };
  while (at < bytes.length) {
    const [tag, size] = [varint(), varint()];
    if (tag % 8 !== 2) continue;
    yield [tag >> 3, bytes.subarray(at, at + size)];
    at += size;
  }
}

function description(bytes) {
  for (const [number, entry] of fields(bytes)) {
    const [key, value] = number === 14 ? [...fields(entry)].map(([, text]) => new TextDecoder().decode(text)) : [];
    if (key === "sensorloc") return JSON.parse(value);
  }
  throw new InputError("This is not a sensorloc model.");
}

async function bytesOf(source) {
  if (typeof source !== "string" && !(source instanceof URL)) return new Uint8Array(source);
  if (globalThis.process?.versions?.node && !/^https?:/.test(source))
    return process.getBuiltinModule("node:fs").promises.readFile(source);
  const response = await fetch(source);
  if (!response.ok) throw new InputError(`${source}: no model there (${response.status}).`);
  return new Uint8Array(await response.arrayBuffer());
}

export async function loadModel(options = {}) {
  requireKnown(options, ["source", "runtime"]);
  const { source = "large", runtime } = options;
  const bytes = await bytesOf(PACKED.get(source) ?? source);
  const {
    version,
    name,
    labels,
    rate_hz: rateHz,
    window,
    confidence,
    gyroscope_optional: gyroscopeOptional = false,
  } = description(bytes);
  if (description(bytes).format === "app")
    throw new InputError("This is a file for apps. Run it with onnxruntime itself.");
  if (version > 3) throw new InputError(`Model format ${version} is newer than this sensorloc. Upgrade it.`);
  const ort = runtime ?? (await import("onnxruntime-web"));
  if (ort.env.wasm) ort.env.wasm.numThreads ??= 1;
  const session = await ort.InferenceSession.create(bytes);
  let queue = Promise.resolve(); // a session takes one call at a time

  async function run(signals, synchronized, shared, allowed) {
    const joined = new Float32Array(signals.length * signals[0].length);
    for (const [i, signal] of signals.entries()) joined.set(signal, i * signal.length);
    const options = Float32Array.from([synchronized, shared, ...(version > 1 ? allowed.flat() : [])]);
    const inputs = {
      signals: new ort.Tensor("float32", joined, [1, signals.length, signals[0].length / window / 6, window, 6]),
      options: new ort.Tensor("float32", options, [1, options.length]),
    };
    queue = queue.catch(() => {}).then(() => session.run(inputs));
    const out = await queue;
    if (!out.log_probs.data.every(Number.isFinite))
      throw new InputError("The model gives no finite scores. Look for absurd values in the signals.");
    const logProbs = range(signals.length).map((i) => [
      ...out.log_probs.data.subarray(i * labels.length, (i + 1) * labels.length),
    ]);
    return { logProbs, worn: [...out.worn.data], oneBody: out.one_body.data[0] };
  }
  return {
    name,
    labels,
    rateHz,
    window,
    gyroscopeOptional,
    fitted: Boolean(confidence),
    rule: ruleOf(confidence),
    run,
  };
}
