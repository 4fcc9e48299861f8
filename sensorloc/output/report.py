"""One self-contained HTML page for a result. It has no scripts and loads nothing."""

import os
from html import escape
from pathlib import Path

import numpy as np

from sensorloc.calibration.result import Calibration
from sensorloc.checking import Check
from sensorloc.common.atomic import write_text
from sensorloc.output import terminal
from sensorloc.output.figure import Mark, body_figure
from sensorloc.recording import Recording
from sensorloc.result import Identification
from sensorloc.segments import in_words

_POINTS = 500
Row = tuple[str, str | None, str, str, str]  # sensor, segment, tone, figure, words
_TONES = {"confirmed": "sure", "ok": "sure", "mismatch": "wrong", "undecided": "doubt", "uncertain": "doubt"}


def write_report(
    path: str | os.PathLike[str],
    recording: Recording,
    result: Identification | Check | Calibration,
    *,
    overwrite: bool = False,
) -> None:
    """Write the page for what `identify`, `check` or `calibrate` said of `recording`."""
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
    lines = "".join(
        f'<tr><td><span class="dot {tone}"></span>{escape(sensor)}</td><td>{escape(_spoken(segment))}</td>'
        f"<td>{escape(figure)}</td><td>{escape(words)}</td></tr>"
        for sensor, segment, tone, figure, words in rows
    )
    keys = "".join(f'<span><span class="dot {tone}"></span>{text}</span>' for tone, text in legend.items())
    shaded = "The stance is" if isinstance(result, Calibration) else "The stretches that were used are"
    traces = "".join(_trace(recording, row[0], row[1], used) for row in rows if row[0] in recording.ids)
    page = f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>sensorloc: {title}</title><style>{Path(__file__).with_suffix(".css").read_text(encoding="utf-8")}</style></head>
<body><h1>{title}</h1>
<p class="quiet">{len(recording.ids)} sensors, {recording.duration_s:.1f} s at {recording.rate_hz:.4g} Hz.
{escape(" ".join(note.rstrip(".") + "." for note in result.notes))}</p>
{_notice("What to do next", todo)}{_notice("Warnings", result.warnings)}
<div class="columns"><div>{body_figure(marks, swaps)}<p class="legend quiet">{keys}</p></div>
<table><tr>{"".join(f"<th>{name}</th>" for name in ("Sensor", *header))}</tr>{lines}</table></div>
<h2>Signals</h2><p class="quiet">From 0 to {recording.duration_s:.1f} s. {shaded} shaded.</p>
<div class="columns">{traces}</div></body></html>
"""
    write_text(Path(path), page, overwrite)


def _spoken(segment: str | None) -> str:
    return (segment or "none").replace("_", " ")


def _partly_known(known: str | None, segment: str | None) -> str:
    return f"; on {in_words(known)} for sure" if known and known != segment else ""


def _notice(title: str, lines: list[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f'<div class="notice"><h2>{title}</h2><ul>{items}</ul></div>' if lines else ""


def _identification(result: Identification) -> tuple[str, tuple[str, ...], list[Row], dict[str, str]]:
    rows: list[Row] = []
    for s in terminal.down_the_body(result.sensors):
        tone = "likely" if s.status == "ok" and s.confidence < 0.99 else _TONES.get(s.status, "empty")
        rival = f"; or {_spoken(others)}" if (others := terminal.other_candidates(s)) else ""
        words = _spoken(s.status) + _partly_known(s.known, s.segment) + rival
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
        words = _spoken(s.claimed) + _partly_known(s.known, s.segment) * (s.verdict != "confirmed")
        rows.append((s.id, s.segment, _TONES.get(s.verdict or "", "empty"), s.verdict or "no label", words))
    title = {"confirmed": "Confirmed: the sensors are on as labelled", "mismatch": "Mismatch: not on as labelled"}
    legend = {"sure": "confirmed", "doubt": "undecided", "wrong": "mismatch; an arrow joins those to swap"}
    return title.get(result.verdict, "Undecided"), ("Is on", "Verdict", "Labelled"), rows, legend


def _calibration(result: Calibration) -> tuple[str, tuple[str, ...], list[Row], dict[str, str]]:
    rows: list[Row] = [
        (
            s.id,
            s.segment,
            _TONES.get(s.status, "empty"),
            "none" if s.rotation is None else f"±{s.error_deg:.0f}°",
            _spoken(s.status),
        )
        for s in terminal.down_the_body(result.sensors)
    ]
    title = f"{sum(s.status == 'ok' for s in result.sensors)} of {len(rows)} sensors calibrated"
    return title, ("Segment", "Error", "Status"), rows, {"sure": "ok", "doubt": "uncertain", "empty": "no rotation"}


def _trace(recording: Recording, sensor: str, segment: str | None, used_s: list[tuple[float, float]]) -> str:
    """The peak size of the angular velocity in each slice of time, or of the acceleration without a gyroscope."""
    i, edges = recording.ids.index(sensor), np.unique(np.linspace(0, recording.samples, _POINTS + 1).astype(int))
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
        f'<div><span class="quiet"><b>{escape(sensor)}</b>, {escape(_spoken(segment))}: 0 to {top:.0f} {unit}</span>'
        f'<svg class="trace" viewBox="0 0 {_POINTS} 44" preserveAspectRatio="none">{shading}<path '
        f'd="{path}"/></svg></div>'
    )
