// From a browser's `devicemotion` events to evenly spaced samples in sensorloc's units.
import { requireKnown } from "./recording.js";

const [RATE_HZ, LONGEST_GAP_MS, LONGEST_PAUSE_MS] = [50, 250, 60000];
const RADIANS = Math.PI / 180;

// Every browser on an iPhone or iPad is WebKit, which reports acceleration with Core Motion's sign: the opposite of
// the W3C's. An iPad may call itself a Mac, but no Mac has a touch screen.
export function hasAppleSign({ userAgent = "", maxTouchPoints = 0 } = globalThis.navigator ?? {}) {
  return /iPhone|iPad|iPod/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1);
}

export class MotionSampler {
  rateHz = RATE_HZ;
  #sign;
  #last = null;
  #next = 0;

  constructor(options = {}) {
    requireKnown(options, ["appleSign"]);
    const { appleSign = hasAppleSign() } = options;
    this.#sign = appleSign ? -1 : 1;
  }

  // The samples that fall between the last event and this one. `rotationRate` is in °/s, with alpha, beta and gamma
  // about x, y and z. That is not the order of the `deviceorientation` angles of the same names.
  take({ timeStamp, accelerationIncludingGravity: acc, rotationRate: rate }) {
    const out = { acc: [], gyr: [] };
    if (!Number.isFinite(acc?.x) || timeStamp <= this.#last?.time) return out;
    const values = [
      ...[acc.x, acc.y, acc.z].map((value) => this.#sign * value),
      ...[rate?.alpha, rate?.beta, rate?.gamma].map((value) => (value ?? NaN) * RADIANS),
    ];
    const before = this.#last ?? { time: timeStamp - 1, values };
    this.#next = this.#last ? Math.max(this.#next, timeStamp - LONGEST_PAUSE_MS) : timeStamp;
    for (; this.#next <= timeStamp; this.#next += 1000 / RATE_HZ) {
      const weight =
        timeStamp - before.time > LONGEST_GAP_MS ? NaN : (this.#next - before.time) / (timeStamp - before.time);
      const sample = values.map((value, c) => before.values[c] + weight * (value - before.values[c]));
      out.acc.push(sample.slice(0, 3));
      out.gyr.push(sample.slice(3));
    }
    this.#last = { time: timeStamp, values };
    return out;
  }
}
