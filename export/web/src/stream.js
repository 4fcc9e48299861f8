// Samples as they come, and an answer every few seconds from the latest of them.
import { NoMovement } from "./find_movement.js";
import { identifySignals } from "./identify.js";
import { LAYOUT_OPTIONS, layoutOf } from "./layout.js";
import { InputError, round } from "./numbers.js";
import { described, requireKnown, signalsOf } from "./recording.js";

const FIRST_S = 6;

export class Stream {
  #model;
  #options;
  #about;
  #kept;
  #count = 0;
  #due;
  #every;

  constructor(model, options) {
    requireKnown(options, ["ids", "rateHz", "synchronized", "windowS", "everyS", ...LAYOUT_OPTIONS]);
    const { ids, windowS = 12, everyS = 2 } = options;
    if (!ids?.length) throw new InputError("A stream needs the ids of its sensors.");
    if (!(windowS >= FIRST_S && windowS <= 600 && everyS >= 0.1))
      throw new InputError(`windowS must be from ${FIRST_S} to 600, and everyS at least 0.1.`);
    [this.#model, this.#options, this.#about] = [model, options, described(ids.length, options)];
    layoutOf(model.labels, this.#about.ids, options); // a wrong name is refused now
    const { rate } = this.#about;
    this.#kept = ids.map(() => new Float32Array(6 * round(windowS * rate)));
    [this.#due, this.#every] = [round(FIRST_S * rate), round(everyS * rate)];
  }

  // The samples are taken in at once, so a caller need not wait for one call before making the next.
  async push(acc, gyr) {
    const signals = signalsOf(acc, gyr);
    if (signals.length !== this.#kept.length)
      throw new InputError(`The stream has ${this.#kept.length} sensors, not ${signals.length}.`);
    const [size, answers] = [this.#kept[0].length / 6, []];
    for (let t = 0; t < signals[0].length / 6; t++) {
      for (const [i, ring] of this.#kept.entries()) {
        ring.set(signals[i].subarray(6 * t, 6 * t + 6), 6 * (this.#count % size));
      }
      if (++this.#count < this.#due) continue;
      this.#due += this.#every;
      answers.push(this.#answer(this.#count, this.#latest(size)));
    }
    return Promise.all(answers);
  }

  #latest(size) {
    const oldest = 6 * (this.#count % size);
    return this.#kept.map((ring) =>
      this.#count < size ? ring.slice(0, oldest) : ring.map((_, k) => ring[(oldest + k) % ring.length]),
    );
  }

  async #answer(count, signals) {
    const [fromS, timeS] = [count - signals[0].length / 6, count].map((sample) => sample / this.#about.rate);
    try {
      return { fromS, timeS, result: await identifySignals(this.#model, { ...this.#about, signals }, this.#options) };
    } catch (error) {
      if (!(error instanceof NoMovement)) throw error;
      return { fromS, timeS, result: null };
    }
  }
}
