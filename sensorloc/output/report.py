"""The HTML page for a result."""

import os
from html import escape
from pathlib import Path

import numpy as np

from sensorloc.calibration import rotations
from sensorloc.calibration.result import Calibration
from sensorloc.errors import InputError
from sensorloc.inference.verdicts import Check
from sensorloc.output import terminal
from sensorloc.output.figure import Mark, body_figure
from sensorloc.output.page import TONES, notice, page, spoken, table
from sensorloc.output.study_page import study_page
from sensorloc.output.wear import wear_page
from sensorloc.recording import Recording
from sensorloc.result import Identification
from sensorloc.segments import in_words
from sensorloc.study.result import Audit
from sensorloc.utils.atomic import write_text
from sensorloc.wearing import Wear

_POINTS = 500
Row = tuple[str, str | None, str, str, str]  # sensor, segment, tone, figure, words


def write_report(
    path: str | os.PathLike[str],
    recording: Recording | Audit | Wear,
    result: Identification | Check | Calibration | None = None,
    *,
    overwrite: bool = False,
) -> None:
    """Write a self-contained HTML page, without scripts.

    Args:
        path: The file to write.
        recording: The recording that `result` is about. Or an `Audit` or a `Wear`, which come by themselves.
        result: What `identify`, `check` or `calibrate` said of it.
        overwrite: Whether to replace a file that is there.

    Raises:
        InputError: If the file exists and may not be replaced, or the result is missing.
    """
    if isinstance(recording, Audit | Wear):
        write_text(
            Path(path), study_page(recording) if isinstance(recording, Audit) else wear_page(recording), overwrite
        )
        return
    if result is None:
        raise InputError("A report needs the recording and its result, or an Audit.")
    swaps: list[tuple[str, str]] = []
    if isinstance(result, Check):
        title, header, rows, legend = _check(result)
        todo, used = terminal.what_to_do(result), result.used_s
        place = {sensor.id: sensor.segment or "" for sensor in result.sensors}
        swaps = [(place[a], place[b]) for ring in result.swaps for a, b in zip(ring, ring[1:], strict=False)]
    else:
        title, header, rows, legend = (
            _identification(result) if isinstance(result, Identification) else _calibration(result)
        )
        todo = terminal.grouped_advice({sensor.id: sensor.advice for sensor in result.sensors})
        used = result.used_s if isinstance(result, Identification) else [result.stance_s] if result.stance_s else []
    marks = [Mark(sensor, segment, tone, figure) for sensor, segment, tone, figure, _ in rows if segment]
    lines = table(("Sensor", *header), ((tone, name, spoken(segment), *rest) for name, segment, tone, *rest in rows))
    keys = "".join(f'<span><span class="dot {tone}"></span>{text}</span>' for tone, text in legend.items())
    shaded = "The stance is" if isinstance(result, Calibration) else "The stretches that were used are"
    traces = "".join(_trace(recording, row[0], row[1], used) for row in rows if row[0] in recording.ids)
    about = f"{len(recording.ids)} sensors, {recording.duration_s:.1f} s at {recording.rate_hz:.4g} Hz."
    body = f"""<p class="quiet">{about}
{escape(" ".join(note.rstrip(".") + "." for note in result.notes))}</p>
{notice("What to do next", todo)}{notice("Warnings", result.warnings)}
<div class="columns"><div>{body_figure(marks, swaps)}<p class="legend quiet">{keys}</p></div>
{lines}</div>{_axes(result) if isinstance(result, Calibration) else ""}
<h2>Signals</h2><p class="quiet">From 0 to {recording.duration_s:.1f} s. {shaded} shaded.</p>
<div class="columns">{traces}</div>"""
    write_text(Path(path), page(title, body), overwrite)


def _partly_known(known: str | None, segment: str | None) -> str:
    return f"; on {in_words(known)} for sure" if known and known != segment else ""


def _identification(result: Identification) -> tuple[str, tuple[str, ...], list[Row], dict[str, str]]:
    rows: list[Row] = []
    for s in terminal.down_the_body(result.sensors):
        tone = "likely" if s.status == "ok" and s.confidence < 0.99 else TONES.get(s.status, "empty")
        or_others = f"; or {spoken(others)}" if (others := terminal.other_candidates(s)) else ""
        words = spoken(s.status) + _partly_known(s.known, s.segment) + or_others
        rows.append((s.id, s.segment, tone, terminal.percent(s.confidence) if s.segment else "", words))
    title = f"{sum(s.status == 'ok' for s in result.sensors)} of {len(rows)} sensors identified"
    return (
        title,
        ("Segment", "Confidence", "Status"),
        rows,
        {"sure": "ok, 99% or more", "likely": "ok", "doubt": "uncertain"},
    )


def _check(result: Check) -> tuple[str, tuple[str, ...], list[Row], dict[str, str]]:
    rows: list[Row] = []
    for s in terminal.down_the_body(result.sensors):
        words = spoken(s.claimed) + _partly_known(s.known, s.segment) * (s.verdict != "confirmed")
        rows.append((s.id, s.segment, TONES.get(s.verdict or "", "empty"), s.verdict or "no label", words))
    title = {"confirmed": "Confirmed: the sensors are on as labelled", "mismatch": "Mismatch: not on as labelled"}
    legend = {"sure": "confirmed", "doubt": "undecided", "wrong": "mismatch; an arrow joins those to swap"}
    return title.get(result.verdict, "Undecided"), ("Is on", "Verdict", "Labelled"), rows, legend


def _calibration(result: Calibration) -> tuple[str, tuple[str, ...], list[Row], dict[str, str]]:
    rows: list[Row] = [
        (
            s.id,
            s.segment,
            TONES.get(s.status, "empty"),
            "none" if s.rotation is None else f"±{s.error_deg:.0f}°",
            spoken(s.status),
        )
        for s in terminal.down_the_body(result.sensors)
    ]
    title = f"{sum(s.status == 'ok' for s in result.sensors)} of {len(rows)} sensors calibrated"
    return title, ("Segment", "Error", "Status"), rows, {"sure": "ok", "doubt": "uncertain", "empty": "no rotation"}


def _axes(result: Calibration) -> str:
    rows = [
        (TONES.get(s.status, "empty"), s.id, spoken(s.segment), *map(rotations.in_words, s.rotation))
        for s in terminal.down_the_body(result.sensors)
        if s.rotation is not None
    ]
    names = ("Forward", "Left", "Up") if result.frame == "body" else ("Forward", "Right", "Down")
    intro = '<h2>Axes</h2><p class="quiet">Which of the sensor\'s own axes points where, as the person stands.</p>'
    return intro + table(("Sensor", "Segment", *names), rows) if rows else ""


def _trace(recording: Recording, sensor: str, segment: str | None, used_s: list[tuple[float, float]]) -> str:
    """The peak size of the angular velocity in each slice of time, or of the acceleration without a gyroscope."""
    i = recording.ids.index(sensor)
    edges = np.unique(np.linspace(0, recording.samples, _POINTS + 1).astype(int))
    peaks = np.empty((len(edges) - 1, 2))
    for k, (start, stop) in enumerate(zip(edges, edges[1:], strict=False)):
        sizes = np.linalg.norm(recording.signals(start, stop, slice(i, i + 1)).reshape(-1, 2, 3), axis=-1)
        peaks[k] = np.fmax.reduce(sizes)
    values, unit = (np.degrees(peaks[:, 1]), "°/s") if np.isfinite(peaks[:, 1]).any() else (peaks[:, 0], "m/s²")
    known = np.isfinite(values)
    top = max(values[known].max(initial=0), 20)
    path = "".join(
        f"{'L' if k and known[k - 1] else 'M'}{k * _POINTS / len(values):.0f} {43 - 42 * values[k] / top:.1f}"
        for k in np.flatnonzero(known)
    )
    scale = _POINTS / recording.duration_s
    shading = "".join(
        f'<rect x="{a * scale:.1f}" width="{max(1, (b - a) * scale):.1f}" height="44"/>' for a, b in used_s
    )
    return (
        f'<div><span class="quiet"><b>{escape(sensor)}</b>, {escape(spoken(segment))}: 0 to {top:.0f} {unit}</span>'
        f'<svg class="trace" viewBox="0 0 {_POINTS} 44" preserveAspectRatio="none">{shading}<path '
        f'd="{path}"/></svg></div>'
    )
