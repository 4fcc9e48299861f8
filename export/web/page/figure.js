// The body figure of sensorloc/output/figure.py, from the same shapes.
import { LAYOUTS, PHONE_PLACES, partOf, sideOf } from "./src/layout.js";

const [SIZE, CAPTION_X, CAPTION_HEIGHT] = [560, 112, 40];
const shapes = fetch("figure.json").then((response) => response.json());

export const spoken = (name) => name.replaceAll("_", " ");
export const percent = (fraction) => `${(100 * Math.min(fraction, 0.999)).toFixed(1)}%`;
export const tone = (sensor) =>
  ({ ok: sensor?.confidence >= 0.99 ? "sure" : "likely", uncertain: "doubt" })[sensor?.status] ?? "empty";

function element(name, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.textContent = text;
  return node;
}

function caption({ sensor, column, cx, cy }, y) {
  const [x, anchor] = [SIZE / 2 + column * CAPTION_X, column > 0 ? "start" : "end"];
  const place = sideOf(sensor.segment) ? "" : `${spoken(sensor.segment)}, `;
  return [
    element("path", { class: "lead", d: `M${x - 6 * column} ${y - 5}L${cx} ${cy}` }),
    element("circle", { class: "end", cx, cy, r: 2.5 }),
    element(
      "text",
      { class: "id", x, y, "text-anchor": anchor },
      sensor.id.length > 14 ? `…${sensor.id.slice(-13)}` : sensor.id,
    ),
    element("text", { class: "detail", x, y: y + 18, "text-anchor": anchor }, place + percent(sensor.confidence)),
  ];
}

export async function drawFigure(svg, sensors) {
  const [limbs, wanted, last] = [[], [], {}];
  for (const place of [...LAYOUTS.full_body, ...PHONE_PLACES]) {
    const [left, y1, right, y2, width, height, column] = (await shapes)[partOf(place)];
    const [mirrored, phone] = [sideOf(place) === "right", PHONE_PLACES.includes(place)];
    const [x1, x2] = [left, right].map((x) => (mirrored ? SIZE - x : x));
    const [sensor, d] = [sensors.find((mark) => mark.segment === place), `M${x1} ${y1}L${x2} ${y2}`];
    if (sensor && phone) limbs.push(element("path", { class: "outline", d, "stroke-width": width + 4 }));
    if (sensor || !phone) limbs.push(element("path", { class: `limb ${tone(sensor)}`, d, "stroke-width": width }));
    if (sensor)
      wanted.push({ sensor, height, column: mirrored ? -column : column, cx: (x1 + x2) / 2, cy: (y1 + y2) / 2 });
  }
  const captions = wanted
    .sort((a, b) => a.height - b.height)
    .flatMap((mark) => {
      last[mark.column] = Math.max(mark.height, (last[mark.column] ?? 0) + CAPTION_HEIGHT);
      return caption(mark, last[mark.column]);
    });
  const sideless = sensors.some(({ segment }) => PHONE_PLACES.includes(segment)) ? "no side for pockets or bags" : "";
  svg.replaceChildren(
    ...limbs,
    ...captions,
    element("text", { class: "side", x: 8, y: 28 }, "◀ LEFT"),
    element("text", { class: "side", x: 552, y: 28, "text-anchor": "end" }, "RIGHT ▶"),
    element("text", { class: "detail", x: 280, y: 26, "text-anchor": "middle" }, "seen from behind"),
    element("text", { class: "detail", x: 280, y: 556, "text-anchor": "middle" }, sideless),
  );
}
