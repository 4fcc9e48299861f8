// As sensorloc/quality/trust.py: which sensors can be taken at their word. `status` is the only source of "ok".
import { where } from "./numbers.js";

const SUSPECT_RECORDING = "The recording itself is suspect. Check the straps and the warnings, and record again.";

export class Trust {
  // For each sensor: why it is excluded, or null; and the reasons to abstain from `ok`.
  constructor(leftOut, abstentions = leftOut.map(() => [])) {
    this.leftOut = [...leftOut];
    this.abstentions = abstentions.map((listed) => [...listed]);
  }

  get worn() {
    return where(this.leftOut.map((why) => !why));
  }

  copy() {
    return new Trust(this.leftOut, this.abstentions);
  }

  abstain(sensors, kind, advice = SUSPECT_RECORDING) {
    for (const sensor of sensors) this.abstentions[sensor].push({ kind, advice });
  }

  add(other) {
    other.leftOut.forEach((why, sensor) => {
      this.leftOut[sensor] = why ?? this.leftOut[sensor];
      this.abstentions[sensor].push(...other.abstentions[sensor]);
    });
  }

  advice(sensor) {
    return this.abstentions[sensor].at(-1)?.advice ?? null;
  }

  status(sensor, convincing) {
    return this.leftOut[sensor] ?? (convincing && !this.abstentions[sensor].length ? "ok" : "uncertain");
  }
}
