// The live page: where this phone is, from its own motion sensors.
import { drawFigure, percent, spoken } from "./figure.js";
import * as runtime from "./ort.wasm.min.mjs";
import { MotionSampler, Stream, loadModel } from "./src/index.js";

const SILENCE_MS = 3000;
const byId = (id) => document.getElementById(id);
const say = (text) => (byId("message").textContent = text);
const model = loadModel({ runtime });
let shown = "";

// The phone is out of sight while it is carried, so each change is also added to a list.
function show({ timeS, result }) {
  const sensor = result?.sensors[0];
  const places = sensor?.segment && (sensor.status === "ok" ? [sensor.segment] : sensor.candidates.slice(0, 3));
  const text = places ? `${sensor.status === "ok" ? "" : "Not sure: "}${places.map(spoken).join(" or ")}` : "No body movement";
  say(places ? `${text} (${percent(sensor.confidence)})` : `${text}. Walk for a few seconds.`);
  drawFigure(byId("figure"), result?.sensors ?? []);
  if (text !== shown) byId("timeline").append(Object.assign(document.createElement("li"), { textContent: `${timeS} s: ${text}` }));
  shown = text;
  Object.assign(document.body.dataset, { time: timeS, result: JSON.stringify(sensor ?? null) });
}

async function start() {
  if (!isSecureContext || !globalThis.DeviceMotionEvent) return say("This browser gives no motion data here. It needs a phone, and a page on https.");
  // Safari asks the user, and only if this is called straight from a tap.
  const permission = await (DeviceMotionEvent.requestPermission?.() ?? "granted");
  if (permission !== "granted") return say("Access to motion was refused. Close the browser, open this page again and allow it.");
  byId("start").disabled = true;
  navigator.wakeLock?.request("screen").catch(() => {}); // events stop when the screen locks
  const sampler = new MotionSampler();
  const stream = new Stream(await model, { ids: ["phone"], rateHz: sampler.rateHz, segments: "carried", windowS: 8 });
  const silence = setTimeout(() => say("No motion data arrives. This device may have no sensors."), SILENCE_MS);
  addEventListener("devicemotion", (event) => {
    const { acc, gyr } = sampler.take(event);
    if (acc.length) clearTimeout(silence);
    stream.push([acc], [gyr]).then((updates) => updates.forEach(show), (error) => say(error.message));
  });
  say("Carry the phone as you usually do, with the screen on, and walk.");
  document.body.dataset.state = "listening";
}

byId("start").addEventListener("click", () => start().catch((error) => say(error.message)));
drawFigure(byId("figure"), []);
