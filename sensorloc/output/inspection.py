"""`sensorloc inspect`: what was read, before anything is identified."""

from dataclasses import dataclass
from typing import Any

from sensorloc.output.terminal import footer
from sensorloc.recording import Recording
from sensorloc.tabular import Serialisable

_QUANTITIES = {"acc": "acceleration", "gyr": "angular velocity", "gravity": "gravity"} | {
    **dict.fromkeys(("free", "free_world"), "acceleration without gravity"),
    **dict.fromkeys(("quat", "matrix", "euler"), "orientation"),
    "dv": "velocity increments",
    "dq": "orientation increments",
}


@dataclass(frozen=True)
class Inspection(Serialisable):
    sensors: list[dict[str, Any]]  # id, name and sources
    rate_hz: float
    duration_s: float
    clock: str  # shared or separate
    warnings: list[str]
    notes: list[str]  # formats and units


def inspect(recording: Recording) -> Inspection:
    sensors = [
        {"id": sensor, "name": name, "sources": [s._asdict() | {"kind": _QUANTITIES[s.kind]} for s in sources]}
        for sensor, name, sources in zip(recording.ids, recording.names, recording.sources, strict=True)
    ]
    clock = "shared" if recording.synchronized else "separate"
    return Inspection(sensors, recording.rate_hz, recording.duration_s, clock, recording.warnings, recording.notes)


def as_text(result: Inspection) -> str:
    count = len(result.sensors)
    clocks = "" if count == 1 else ", on one clock" if result.clock == "shared" else ", on separate clocks"
    lines = [f"{count} sensor{'s' if count > 1 else ''}, {result.duration_s:.1f} s at {result.rate_hz:.5g} Hz{clocks}"]
    unused: dict[str, list[str]] = {}
    for sensor in result.sensors:
        lines += ["", sensor["id"] + (f" ({sensor['name']})" if sensor["name"] != sensor["id"] else "")]
        for s in sensor["sources"]:
            columns = f": {', '.join(s['columns'])}" if s["columns"] else ""
            lines.append(f"  {s['kind']}, {s['rows']} rows at {s['rate_hz']:.5g} Hz, from {s['file']}{columns}")
            if s["unused"] and s["file"] not in unused.setdefault(", ".join(s["unused"]), []):
                unused[", ".join(s["unused"])].append(s["file"])
    for names, files in unused.items():
        lines += ["", f"Columns passed over in {files[0] if len(files) == 1 else f'{len(files)} files'}: {names}"]
    return "\n".join(lines) + footer({}, result.warnings, result.notes)
