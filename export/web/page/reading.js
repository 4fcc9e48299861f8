// Evenly sampled CSV in SI units and Xsens MT Manager text, one file for each sensor. The Python package reads the rest.
import { mean, median, range, round } from "./src/numbers.js";
import { bridge, channel, rms, slice } from "./src/signals.js";

const CHANNELS = ["acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z"];
const ELSEWHERE = "The sensorloc command reads more kinds of file than this page.";
const [MAX_BYTES, MAX_SAMPLES] = [100e6, 2e6];

async function readSensor(file, givenRate) {
  const fail = (why) => {
    throw new Error(`${file.name}: ${why}`);
  };
  if (!file.size || file.size > MAX_BYTES) fail(file.size ? `over 100 MB. ${ELSEWHERE}` : "the file is empty.");
  const bytes = new Uint8Array(await file.arrayBuffer());
  const lines = new TextDecoder({ 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8")
    .decode(bytes)
    .split(/\r\n?|\n/);
  const at = lines.slice(0, 300).findIndex((line) => /acc_x/i.test(line));
  if (at < 0) fail(`no header row with the columns ${CHANNELS.join(", ")}. ${ELSEWHERE}`);
  const preamble = lines.slice(0, at).join("\n");
  if (/devicetag/i.test(preamble)) fail(`a Movella DOT file. ${ELSEWHERE}`);
  const delimiter =
    ["\t", ";", ","].find((mark) => lines[at].includes(mark)) ?? (/\S {2}/.test(lines[at].trim()) ? / +/ : " ");
  // Columns that are lined up with spaces have no empty cells. With single spaces, two in a row are one.
  const split = (line) =>
    (delimiter instanceof RegExp ? line.trim() : line).split(delimiter).map((cell) => cell.replaceAll('"', "").trim());
  const names = split(lines[at].toLowerCase().replaceAll("gyro_", "gyr_"));
  const channels = names.some((name) => /gyr|mat\[|quat|roll/.test(name)) ? CHANNELS : CHANNELS.slice(0, 3);
  if (channels.some((name) => !names.includes(name)))
    fail(`no column ${channels.filter((name) => !names.includes(name)).join(", ")}. ${ELSEWHERE}`);

  const counted = !names.includes("time");
  const clock = counted ? names.findIndex((name) => name.endsWith("counter")) : names.indexOf("time");
  const columns = [clock, ...channels.map((name) => names.indexOf(name))];
  const rows = [];
  lines.slice(at + 1).forEach((line, k) => {
    const cells = split(line);
    if (cells.length <= Math.max(...columns) || !cells.some(Boolean)) return;
    const values = columns.map((c) => (c < 0 ? rows.length : cells[c] ? Number(cells[c].replace(",", ".")) : NaN));
    const bad = columns.find((c, i) => !Number.isFinite(values[i]) && !/^(nan)?$/i.test(cells[c]));
    if (bad !== undefined) fail(`line ${at + k + 2}: "${cells[bad].slice(0, 30)}" is not a number.`);
    if (!Number.isNaN(values[0])) rows.push(values);
  });
  if (rows.length < 2) fail("a header, but no samples.");

  const steps = rows
    .slice(1)
    .map((row, k) => row[0] - rows[k][0] + (counted && row[0] - rows[k][0] < -6e4 ? 65536 : 0));
  const usual = median(steps);
  const slots = [0];
  for (const step of steps) slots.push(slots.at(-1) + Math.round(step / usual));
  if (!(usual > 0) || steps.some((step) => step < 0)) fail(`its time does not run steadily forward. ${ELSEWHERE}`);
  let rate = counted
    ? givenRate || Number(/(?:update|sample) rate:\s*([\d.]+)/i.exec(preamble)?.[1])
    : slots.at(-1) / (rows.at(-1)[0] - rows[0][0]);
  if (!rate) fail("the file states no sampling rate. Enter the rate that you recorded at.");
  if (Math.abs(Math.round(rate) - rate) * rows.length < rate / 3) rate = Math.round(rate);
  if (rate < 10 || rate > 4000)
    fail(`a rate of ${rate.toPrecision(3)} Hz is of no use. Is time in seconds? ${ELSEWHERE}`);
  if (!counted && rows.some((row, k) => Math.abs((row[0] - rows[0][0]) * rate - slots[k]) >= 1))
    fail(`its samples are unevenly spaced. ${ELSEWHERE}`);

  const whole = rows.filter((row) => !row.some(Number.isNaN));
  const gravity = median(whole.map((row) => Math.hypot(row[1], row[2], row[3])));
  if (!(gravity > 6 && gravity < 40))
    fail(`acceleration is typically ${gravity.toPrecision(2)}. It must be in m/s², with gravity. ${ELSEWHERE}`);
  if (whole.filter((row) => Math.hypot(row[4], row[5], row[6]) > 25).length > 0.01 * whole.length)
    fail(`the gyroscope is not in rad/s. ${ELSEWHERE}`);
  const stem = file.name.replace(/\.[^.]*$/, "");
  const serial =
    preamble.startsWith("//") && (/deviceid:\s*(\w+)/i.exec(preamble) ?? /(?:^|[_-])([0-9a-f]{8})$/i.exec(stem))?.[1];
  return { id: serial || stem, rate, rows, slots, counted, first: counted ? rows[0][0] : rows[0][0] * rate };
}

// As sensorloc/reading/quality.py: a large bias that shows at rest is taken off.
function removeBias(signal, rate) {
  const size = round(rate);
  const resting = range(Math.floor(signal.length / 6 / size)).filter((k) => {
    const [accRms, gyrRms] = rms(slice(signal, k * size, size), rate);
    return accRms < 0.15 && gyrRms < 0.07;
  });
  const bias = [3, 4, 5].map((c) => median(resting.map((k) => mean(channel(slice(signal, k * size, size), c)))));
  if (Math.hypot(...bias) > (Math.PI / 90) * Math.max(1, 2.5 / Math.sqrt(resting.length))) {
    for (const i of signal.keys()) signal[i] -= bias[(i % 6) - 3] ?? 0;
  }
}

export async function readFiles(files, givenRate) {
  const chosen = files
    .filter((file) => files.length === 1 || file.name !== "labels.csv")
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const sensors = await Promise.all(chosen.map((file) => readSensor(file, givenRate)));
  const [{ rate, first: reference }] = sensors;
  sensors.forEach((sensor, i) => {
    const twin = sensors
      .slice(0, i)
      .find((other) => other.id === sensor.id || `${other.rows.slice(0, 200)}` === `${sensor.rows.slice(0, 200)}`);
    if (twin) throw new Error(`${twin.id} and ${sensor.id} are the same sensor. Drop one trial's files, each once.`);
    if (Math.abs(sensor.rate / rate - 1) > 1e-4)
      throw new Error(`${sensor.id} has another rate than ${sensors[0].id}. ${ELSEWHERE}`);
    sensor.start = Math.round(sensor.first - reference);
    if (sensor.counted) sensor.start -= 65536 * Math.round(sensor.start / 65536);
  });
  const [starts, ends] = [sensors.map((s) => s.start), sensors.map((s) => s.start + s.slots.at(-1))];
  const [earliest, count] = [Math.min(...starts), Math.max(...ends) - Math.min(...starts) + 1];
  if (Math.max(...starts) > Math.min(...ends))
    throw new Error("The files do not overlap in time. Drop the files of one trial.");
  if (count > MAX_SAMPLES) throw new Error(`The recording is too long for this page. ${ELSEWHERE}`);
  const signals = sensors.map(({ rows, slots, start }) => {
    const signal = new Float32Array(6 * count).fill(NaN);
    for (const [k, row] of rows.entries()) {
      const hasAcceleration = row[1] || row[2] || row[3];
      if (hasAcceleration) signal.set(row.slice(1), 6 * (start - earliest + slots[k]));
    }
    bridge(signal, rate, 0.1, true, range(rows[0].length - 1));
    removeBias(signal, rate);
    return signal;
  });
  const apart = sensors.every((s) => Math.abs(s.first) < 1.5) && Math.max(...ends) - Math.min(...ends) > 0.25 * rate;
  const notes = apart
    ? ["Every file starts at zero but their lengths differ, so their relative timing is ignored."]
    : [];
  const [acc, gyr] = [false, true].map((second) =>
    signals.map((signal) => signal.filter((_, k) => k % 6 > 2 === second)),
  );
  return { ids: sensors.map((s) => s.id), rateHz: rate, acc, gyr, synchronized: !apart, notes };
}
