// The live page: where this phone is, from its own motion sensors.
import { drawFigure, percent, spoken } from "./figure.js";
import * as runtime from "./ort.wasm.min.mjs";
import { loadModel, MotionSampler, Stream } from "./src/index.js";

const SILENCE_MS = 3000;
const LOADING = "Loading the model, about 15 MB…";
const byId = (id) => document.getElementById(id);
const say = (text) => (byId("message").textContent = text);
const model = loadModel({ runtime });
let shown = "";

// The phone is out of sight while it is carried, so each change is also added to a list.
function show({ timeS, result }) {
  const sensor = result?.sensors[0];
  const places = sensor?.segment && (sensor.status === "ok" ? [sensor.segment] : sensor.candidates.slice(0, 3));
  const hedge =
    sensor?.status === "ok" ? "" : sensor?.known ? `For sure: ${spoken(sensor.known)}. Likely ` : "Not sure: ";
  const text = places ? `${hedge}${places.map(spoken).join(" or ")}` : "No body movement";
  say(places ? `${text} (${percent(sensor.confidence)})` : `${text}. Walk for a few seconds.`);
  drawFigure(byId("figure"), result?.sensors ?? []);
  if (text !== shown)
    byId("timeline").append(Object.assign(document.createElement("li"), { textContent: `${timeS} s: ${text}` }));
  shown = text;
  Object.assign(document.body.dataset, { time: timeS, result: JSON.stringify(sensor ?? null) });
}

// Events stop when the screen locks. A lock ends whenever the page is hidden, so it is asked for each time it shows.
function keepAwake() {
  if (document.visibilityState !== "visible") return;
  const warn = () => (byId("awake").hidden = false);
  if (navigator.wakeLock) navigator.wakeLock.request("screen").then(() => (byId("awake").hidden = true), warn);
  else warn();
}

async function start() {
  if (!isSecureContext || !globalThis.DeviceMotionEvent)
    return say("This browser gives no motion data here. It needs a phone, and a page on https.");
  // Safari grants both only straight from a tap, and its dialog may stay open for longer than a tap counts.
  keepAwake();
  document.addEventListener("visibilitychange", keepAwake);
  const permission = await (DeviceMotionEvent.requestPermission?.() ?? "granted");
  if (permission !== "granted")
    return say("Access to motion was refused. Close the browser, open this page again and allow it.");
  byId("start").disabled = true;
  say(LOADING);
  const sampler = new MotionSampler();
  const stream = new Stream(await model, { ids: ["phone"], rateHz: sampler.rateHz, segments: "carried", windowS: 8 });
  const silence = setTimeout(() => say("No motion data arrives. This device may have no sensors."), SILENCE_MS);
  addEventListener("devicemotion", (event) => {
    const { acc, gyr } = sampler.take(event);
    if (acc.length) clearTimeout(silence);
    stream.push([acc], [gyr]).then(
      (updates) => updates.forEach(show),
      (error) => say(error.message),
    );
  });
  say("Carry the phone as you usually do, with the screen on, and walk.");
  document.body.dataset.state = "listening";
}

byId("start").addEventListener("click", () => start().catch((error) => say(error.message)));
drawFigure(byId("figure"), []);
say(LOADING);
model.then(
  () => byId("message").textContent === LOADING && say(""),
  (error) => say(`The model did not load: ${error.message}`),
);
