// As sensorloc/quality/trust.py: which sensors can be taken at their word. `status` is the only source of "ok".
import { where } from "./numbers.js";

const IN_DOUBT = "The recording itself is in doubt. Check the straps and the warnings, and record again.";

export class Trust {
  // For each sensor: why it cannot be judged, or null; and the doubts about its answer.
  constructor(leftOut, doubts = leftOut.map(() => [])) {
    this.leftOut = [...leftOut];
    this.doubts = doubts.map((listed) => [...listed]);
  }

  get worn() {
    return where(this.leftOut.map((why) => !why));
  }

  copy() {
    return new Trust(this.leftOut, this.doubts);
  }

  doubt(sensors, kind, advice = IN_DOUBT) {
    for (const sensor of sensors) this.doubts[sensor].push({ kind, advice });
  }

  add(other) {
    other.leftOut.forEach((why, sensor) => {
      this.leftOut[sensor] = why ?? this.leftOut[sensor];
      this.doubts[sensor].push(...other.doubts[sensor]);
    });
  }

  advice(sensor) {
    return this.doubts[sensor].at(-1)?.advice ?? null;
  }

  status(sensor, convincing) {
    return this.leftOut[sensor] ?? (convincing && !this.doubts[sensor].length ? "ok" : "uncertain");
  }
}
