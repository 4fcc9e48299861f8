// From the caller's arrays to one flat signal for each sensor.
import { InputError, range } from "./numbers.js";

const MAX_SENSORS = 64;

function flat(values, name) {
  if (!Array.isArray(values) && !ArrayBuffer.isView(values)) throw new InputError(`${name} must be an array.`);
  const nested = typeof values[0] === "object" && values[0] !== null;
  if (nested ? values.some((row) => row?.length !== 3) : values.length % 3)
    throw new InputError(`${name} must have 3 values for each sample.`);
  const numbers = nested ? values.flatMap((row) => Array.from(row)) : values;
  if (numbers.some((value) => value !== null && typeof value !== "number"))
    throw new InputError(`${name} must hold numbers, with NaN or null for gaps.`);
  return numbers;
}

export function signalsOf(acc, gyr) {
  if (!Array.isArray(acc) || !acc.length || acc.length > MAX_SENSORS)
    throw new InputError(`acc must be a list of 1 to ${MAX_SENSORS} sensors.`);
  if (gyr && gyr.length !== acc.length) throw new InputError(`acc has ${acc.length} sensors and gyr ${gyr.length}.`);
  const length = flat(acc[0], "acc[0]").length;
  return acc.map((sensorAcc, i) => {
    const parts = [flat(sensorAcc, `acc[${i}]`), ...(gyr?.[i] ? [flat(gyr[i], `gyr[${i}]`)] : [])];
    if (parts.some((part) => part.length !== length))
      throw new InputError(`Sensor ${i} has another length than the first. Pad short ones with NaN.`);
    const signal = new Float32Array(2 * length).fill(NaN);
    for (const [p, part] of parts.entries()) {
      for (const [k, value] of part.entries()) signal[6 * Math.floor(k / 3) + 3 * p + (k % 3)] = value ?? NaN;
    }
    return signal;
  });
}

export function described(count, { rateHz, ids, synchronized = true }) {
  if (!(rateHz >= 9.5 && rateHz <= 20000))
    throw new InputError(`rateHz must be a number from 10 to 20,000, not ${rateHz}.`);
  const names = (ids ?? range(count)).map(String);
  if (names.length !== count || new Set(names).size !== count)
    throw new InputError(`Each of the ${count} sensors needs an id of its own.`);
  return { rate: Number(rateHz), ids: names, synchronized };
}

// A misspelt option would otherwise count for nothing, unseen.
export function requireKnown(options, names) {
  if (typeof options !== "object" || Array.isArray(options))
    throw new InputError(`The options must be an object with any of ${names.join(", ")}.`);
  const unknown = Object.keys(options ?? {}).find((name) => !names.includes(name));
  if (unknown)
    throw new InputError(
      `Unknown option '${unknown}'.${unknown === "layout" ? " A layout's name goes in segments." : ""} Known: ${names.join(", ")}.`,
    );
}
