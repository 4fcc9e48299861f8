// The page: from dropped files or a simulated recording to the figure and the table.
import { drawFigure, percent, spoken, tone } from "./figure.js";
import * as runtime from "./ort.wasm.min.mjs";
import { readFiles } from "./reading.js";
import { identify, LAYOUTS, loadModel } from "./src/index.js";

const byId = (id) => document.getElementById(id);
const model = loadModel({ runtime });
let [source, pinned, queue] = [null, new Map(), Promise.resolve()];

function pinChoice(sensor) {
  const choice = Object.assign(document.createElement("select"), { ariaLabel: `Where ${sensor.id} is known to be` });
  choice.append(
    new Option("", ""),
    ...LAYOUTS[byId("layout").value || "full_body"].map((name) => new Option(spoken(name), name)),
  );
  choice.value = pinned.get(sensor.id) ?? "";
  choice.addEventListener("change", () => {
    if (choice.value) pinned.set(sensor.id, choice.value);
    else pinned.delete(sensor.id);
    run(source, pinned);
  });
  return choice;
}

async function show(sensors, lines) {
  await drawFigure(byId("figure"), sensors);
  byId("rows").replaceChildren();
  for (const sensor of sensors) {
    const row = byId("rows").insertRow();
    Object.assign(row.dataset, sensor);
    const others = sensor.candidates.filter((name) => name !== sensor.segment).map((name) => `, or ${name}`);
    const status =
      sensor.known && sensor.status !== "ok" ? `${sensor.status}; ${sensor.known} for sure` : sensor.status;
    const cells = [
      (sensor.segment ?? "none") + others.join(""),
      sensor.segment ? percent(sensor.confidence) : "",
      status,
    ];
    for (const text of [sensor.id, ...cells.map(spoken)]) row.insertCell().textContent = text;
    row.cells[0].prepend(Object.assign(document.createElement("span"), { className: `dot ${tone(sensor)}` }));
    row.insertCell().append(pinChoice(sensor));
  }
  byId("message").textContent = lines.join("\n");
}

function advice(sensors) {
  const texts = new Set(sensors.map((sensor) => sensor.advice).filter(Boolean));
  return [...texts].map(
    (text) =>
      `${sensors
        .filter((sensor) => sensor.advice === text)
        .map(({ id }) => id)
        .join(", ")}: ${text}`,
  );
}

function run(load, pins = new Map()) {
  [source, pinned] = [load, pins];
  document.body.dataset.state = "busy";
  byId("message").textContent = "Working…";
  queue = queue.then(async () => {
    try {
      const recording = await load();
      const result = await identify(await model, recording, {
        segments: byId("layout").value || null,
        pinned: Object.fromEntries(pins),
      });
      await show(result.sensors, [...recording.notes, ...result.notes, ...result.warnings, ...advice(result.sensors)]);
      document.body.dataset.state = "done";
    } catch (error) {
      await show([], [error.message]);
      document.body.dataset.state = "failed";
    }
  });
}

function simulate(name, layout) {
  byId("layout").value = layout;
  run(async () => {
    const { rate_hz: rateHz, ...rest } = (await (await fetch("model/test_vectors.json")).json()).recordings[name];
    return { ...rest, rateHz, notes: ["This recording is simulated."] };
  });
}

function open(list) {
  const files = [...list];
  if (files.length) run(() => readFiles(files, Number(byId("rate").value)));
}

byId("files").addEventListener("change", (event) => open(event.target.files));
byId("simulate").addEventListener("click", () => simulate("walk", ""));
byId("phone").addEventListener("click", () => simulate("phone", "carried"));
for (const id of ["layout", "rate"]) byId(id).addEventListener("change", () => source && run(source));
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  open(event.dataTransfer.files);
});
queue = show([], ["Loading the model, about 15 MB…"])
  .then(() => model)
  .then(() => source || show([], []))
  .catch((error) => (byId("message").textContent = `The model did not load: ${error.message}`));
