"""Results as text for a terminal."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

from sensorloc.segments import head_to_foot, in_words, names_of, part_of
from sensorloc.utils.tables import table

if TYPE_CHECKING:
    from sensorloc.calibration.result import Calibration, SensorCalibration
    from sensorloc.inference.verdicts import Check, SensorCheck
    from sensorloc.kinematics.signals import Array
    from sensorloc.monitoring import Event
    from sensorloc.result import Identification, SensorResult

Placed = TypeVar("Placed", "SensorResult", "SensorCheck", "SensorCalibration")
_SHOWN = 3


def printable(text: str) -> str:
    """Ids come from files, and must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def percent(fraction: float) -> str:
    """Never 100%, which no answer deserves."""
    return f"{min(fraction, 0.999):.1%}"


def grouped_advice(advice: dict[str, str | None]) -> list[str]:
    by_advice: dict[str, list[str]] = {}
    for sensor, text in advice.items():
        if text:
            by_advice.setdefault(text, []).append(sensor)
    return [f"{', '.join(sensors)}: {text}" for text, sensors in by_advice.items()]


def footer(advice: dict[str, str | None], warnings: list[str], notes: list[str]) -> str:
    lines = grouped_advice(advice) + [f"Warning: {text}" for text in warnings] + [f"Note: {text}" for text in notes]
    return "\n\n" + "\n".join(lines) if lines else ""


def down_the_body(sensors: Sequence[Placed]) -> list[Placed]:
    return sorted(sensors, key=lambda sensor: head_to_foot(sensor.segment))


def other_candidates(sensor: "SensorResult") -> str:
    """The candidates beside the answer, the likeliest few with their confidence."""
    percentages = {
        alternative.segment: f" {alternative.confidence:.0%}"
        for alternative in sensor.alternatives
        if alternative.confidence >= 0.005
    }
    others = [name for name in sensor.candidates if name != sensor.segment]
    more = f" and {len(others) - _SHOWN} more" if len(others) > _SHOWN else ""
    return ", ".join(name + percentages.get(name, "") for name in others[:_SHOWN]) + more


def summed_up(result: "Identification") -> str:
    partly = {sensor.id for sensor in result.sensors if sensor.known and sensor.status != "ok"}
    counts = Counter("partly known" if sensor.id in partly else sensor.status for sensor in result.sensors)
    total, ok = len(result.sensors), counts.pop("ok", 0)
    rest = ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in counts.most_common())
    return f"{ok} of {total} sensor{'s' if total > 1 else ''} identified{f'; {rest}' if rest else ''}."


def identification(result: "Identification") -> str:
    sensors = down_the_body(result.sensors)
    rows = [
        (s.id, s.segment, s.segment and percent(s.confidence), s.status, s.known, other_candidates(s)) for s in sensors
    ]
    text = table(("sensor", "segment", "confidence", "status", "known", "or else"), rows)
    return f"{text}\n{summed_up(result)}" + footer({s.id: s.advice for s in sensors}, result.warnings, result.notes)


def what_to_do(result: "Check") -> list[str]:
    claimed = {sensor.id: sensor.claimed for sensor in result.sensors}
    lines = [
        f"Swap {ring[0]} and {ring[1]}: {ring[0]} is on {claimed[ring[1]]}, and {ring[1]} is on {claimed[ring[0]]}."
        for ring in result.swaps
        if len(ring) == 2
    ]
    paired = {sensor for ring in result.swaps if len(ring) == 2 for sensor in ring}
    taken = {sensor.segment for sensor in result.sensors if sensor.segment == sensor.claimed}
    lines += [
        f"{s.claimed} is listed twice. {s.id} is on {s.segment}, so correct its label."
        for s in result.sensors
        if s.verdict == "mismatch" and s.claimed in taken
    ]
    lines += [
        f"Move {s.id} from {s.known or s.segment} to {s.claimed}."
        for s in result.sensors
        if s.verdict == "mismatch" and s.id not in paired and s.claimed not in taken
    ]
    undecided = [sensor for sensor in result.sensors if sensor.verdict == "undecided" and sensor.id not in paired]
    lines += [
        f"{s.id} is on {in_words(s.known)} for sure, which fits its label. The {'side' if is_part else 'rest'} is open."
        for s in undecided
        if s.known and s.known in names_of(s.claimed or "")[1:]
        for is_part in [s.known == part_of(s.claimed or "")]
    ]
    if unsure := [sensor.id for sensor in undecided if sensor.status not in ("faulty", "no_data")]:
        lines.append(
            f"Undecided: {', '.join(unsure)}. Record 10 s of steady walking with the arms swinging, and check again."
        )
    if faulty := [sensor.id for sensor in undecided if sensor.status in ("faulty", "no_data")]:
        lines.append(f"Not identified: {', '.join(faulty)}. The warnings say what is wrong.")
    return lines


def _label_is_right(log_odds: float | None) -> str | None:
    """Its probability against the runner-up."""
    return None if log_odds is None else percent(max(0.001, 1 / (1 + math.exp(-log_odds))))


def check(result: "Check") -> str:
    rows = [
        (s.id, s.claimed, s.segment or s.status, s.known, s.verdict, _label_is_right(s.margin))
        for s in down_the_body(result.sensors)
    ]
    text = table(("sensor", "labelled", "looks like", "known", "verdict", "label is right"), rows)
    return "\n".join([text, "", f"Verdict: {result.verdict}", *what_to_do(result)]) + footer(
        {}, result.warnings, result.notes
    )


def calibration(result: "Calibration") -> str:
    def axis(values: Sequence[float]) -> str:
        return " ".join(f"{value:+.2f}" for value in values)

    def axes_of(rotation: "Array | None") -> tuple[str | None, ...]:
        return (None,) * 3 if rotation is None else tuple(map(axis, rotation))

    rows: list[tuple[object, ...]] = []
    for s in down_the_body(result.sensors):
        figures = s.error_deg, f"{s.quality:.2f}", s.planarity, s.range_deg, s.agreement_deg
        rows.append((s.id, s.segment, s.status, *figures, *axes_of(s.rotation)))
        for part in s.intervals if len(s.intervals) > 1 else ():
            times = f"  {part.start_s:.1f} to {part.end_s:.1f} s"
            rows.append((times, part.segment, part.status, part.error_deg, *[""] * 4, *axes_of(part.rotation)))
    axes = ("forward", "left", "up") if result.frame == "body" else ("forward", "right", "down")
    header = ("sensor", "segment", "status", "error °", "quality", "planarity", "range °", "agreement °", *axes)
    notes = [f"{', '.join(axes).capitalize()} are in the sensor's x, y and z: the rows of the rotation.", *result.notes]
    return table(header, rows) + footer({s.id: s.advice for s in result.sensors}, result.warnings, notes)


def clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def event(happened: "Event") -> str:
    word = "labelled" if happened.kind == "mismatch" else "from"
    earlier = (
        [f", {word} {segment}" for segment in happened.before] if happened.before else [""] * len(happened.sensors)
    )
    places = ", ".join(
        f"{sensor} ({segment or 'unknown'}{before})"
        for sensor, segment, before in zip(happened.sensors, happened.segments, earlier, strict=True)
    )
    since = "" if happened.since_s is None else f", since about {clock(happened.since_s)}"
    return f"{clock(happened.time_s)}  {happened.kind.replace('_', ' '):10}  {places}{since}"
