"""The HTML page of a study: a grid of people by trials, and the evidence for each sensor that is flagged."""

from collections.abc import Mapping, Sequence
from html import escape
from itertools import pairwise

import numpy as np

from sensorloc.kinematics.signals import Array
from sensorloc.output.figure import Mark, body_figure
from sensorloc.output.page import TONES, notice, page, spoken, table
from sensorloc.output.study import counts_in_words, files_in_words, findings, has_verdict, sensor_cells
from sensorloc.study.result import Audit, AuditedTrial, Excerpt, WornSensor
from sensorloc.utils.grouping import grouped

_MOST_COLUMNS = 40  # with more names of trials than this, the grid goes by each person's order
_MOST_EXCERPTS = 8  # of a wearing
_MOST_OPEN = 5  # people whose details are shown at first
_SIGNS = {"sure": "✓", "wrong": "✕", "doubt": "?", "empty": "–"}
_LEGEND = {
    "sure": "confirmed, or named without labels",
    "doubt": "undecided",
    "wrong": "mislabelled",
    "empty": "unreadable",
}


def _tone(trial: AuditedTrial) -> str:
    if trial.verdict == "unlabelled":
        return "doubt" if trial.unsettled else "sure"
    return TONES.get(trial.verdict, "empty")


def _task(trial: AuditedTrial) -> str:
    return trial.name.partition("/")[2] or trial.name


def _grid(people: Mapping[str, list[AuditedTrial]]) -> str:
    """A row for each person and a column for each trial. A cell leads to the person's details."""
    tasks = list(dict.fromkeys(_task(trial) for trials in people.values() for trial in trials))
    by_name = len(tasks) <= min(_MOST_COLUMNS, 2 * max(map(len, people.values())))
    columns = tasks if by_name else [str(k + 1) for k in range(max(map(len, people.values())))]
    rows = []
    for number, (person, trials) in enumerate(people.items()):
        cells = dict.fromkeys(columns, "")
        for k, trial in enumerate(trials):
            tone, title = _tone(trial), escape(f"{trial.name}: {trial.verdict}")
            cells[_task(trial) if by_name else columns[k]] = (
                f'<a class="cell {tone}" href="#p{number}" title="{title}">{_SIGNS[tone]}</a>'
            )
        rows.append(
            f'<tr><th><a href="#p{number}">{escape(person)}</a></th><td>{"</td><td>".join(cells.values())}</td></tr>'
        )
    header = "".join(f'<th class="trial">{escape(name[-30:])}</th>' for name in columns)
    legend = "".join(f'<span><span class="dot {tone}"></span>{text}</span>' for tone, text in _LEGEND.items())
    blocks = (
        f'<table class="grid"><tr><th></th>{header}</tr>{"".join(rows[k : k + 25])}</table>'
        for k in range(0, len(rows), 25)
    )
    return (
        f'<h2>People by trials</h2><p class="legend quiet">{legend}</p><div class="wide grids">{"".join(blocks)}</div>'
    )


def _plot(signals: Array, unit: str) -> str:
    """Three axes over time, with their range."""
    top = max(1.0, float(np.nan_to_num(np.abs(signals)).max()))
    paths = []
    for axis, values in zip("xyz", signals.T, strict=True):
        known = np.isfinite(values)
        steps = (
            f"{'L' if k and known[k - 1] else 'M'}{k} {50 - 48 * values[k] / top:.0f}" for k in np.flatnonzero(known)
        )
        paths.append(f'<path class="{axis}" d="{"".join(steps)}"/>')
    width = len(signals) - 1
    return (
        f'<div><span class="quiet">±{top:.0f} {unit}</span><svg class="axes" viewBox="0 0 {width} 100" '
        f'preserveAspectRatio="none"><path class="zero" d="M0 50H{width}"/>{"".join(paths)}</svg></div>'
    )


def _signals(sensor: WornSensor, excerpt: Excerpt) -> str:
    signals = excerpt.signals.astype(float)
    plots = [_plot(signals[:, :3], "m/s²")]
    if np.nan_to_num(signals[:, 3:]).any():
        plots.append(_plot(np.degrees(signals[:, 3:]), "°/s"))
    names = ("forward", "left", "up") if excerpt.in_body_axes else ("its own x", "y", "z")
    legend = "".join(
        f'<span><span class="dot {axis}"></span>{name}</span>' for axis, name in zip("xyz", names, strict=True)
    )
    labelled = f", labelled {spoken(sensor.labelled)}" if sensor.labelled else ""
    when = f"{excerpt.duration_s:.0f} s of {excerpt.trial}, from {excerpt.start_s:.0f} s"
    about = f"{spoken(sensor.segment)}{labelled}. {when}"
    return (
        f'<p class="quiet legend"><b>{escape(sensor.sensor)}</b>: {escape(about)}.<br>{legend}</p>'
        f'<div class="pair">{"".join(plots)}</div>'
    )


def _sensor_tone(sensor: WornSensor) -> str:
    return TONES.get("mismatch" if sensor.mislabelled_in else sensor.status, "empty")


def _evidence(sensors: Sequence[WornSensor], trials: Sequence[AuditedTrial], result: Audit) -> str:
    """Of one wearing, if a sensor is flagged in it: the body figure, and a few seconds of those sensors' signals."""
    excerpts = [
        (s, result._excerpts[key]) for s in sensors if (key := (s.person, s.wearing, s.sensor)) in result._excerpts
    ]
    if not excerpts:
        return ""
    excerpts.sort(key=lambda pair: not pair[0].mislabelled_in)
    places = {sensor.sensor: sensor.segment or "" for sensor in sensors}
    rings = {tuple(ring) for trial in trials if trial.wearing == sensors[0].wearing for ring in trial.swaps}
    swaps = [(places.get(a, ""), places.get(b, "")) for ring in sorted(rings) for a, b in pairwise(ring)]
    marks = [Mark(s.sensor, s.segment, _sensor_tone(s), s.verdict or s.status) for s in sensors if s.segment]
    plots = "".join(_signals(*pair) for pair in excerpts[:_MOST_EXCERPTS])
    heading = f"<h3>Wearing {sensors[0].wearing}: where the signals put the sensors</h3>"
    return f'{heading}<div class="columns"><div>{body_figure(marks, swaps)}</div><div>{plots}</div></div>'


def _person(sensors: Sequence[WornSensor], trials: Sequence[AuditedTrial], result: Audit) -> str:
    rows = [
        [
            _sensor_tone(sensor),
            str(sensor.wearing),
            sensor.sensor,
            *(spoken(x) if x else "" for x in sensor_cells(sensor)[1:]),
        ]
        for sensor in sensors
    ]
    header = ("Wearing", "Sensor", "Segment", "Status", "Known", "Labelled", "Verdict", "Forward", "Up")
    lines = [
        [
            *(_tone(trial), trial.name, str(trial.wearing or ""), trial.verdict),
            "" if trial.packet_loss is None else f"{trial.packet_loss:.1%}",
            " ".join(f"{line.rstrip('.')}." for line in trial.details + trial.warnings),
        ]
        for trial in trials
    ]
    wearings = grouped(sensors, lambda sensor: sensor.wearing).values()
    return (
        "".join(_evidence(group, trials, result) for group in wearings)
        + (table(header, rows) if rows else "")
        + table(("Trial", "Wearing", "Verdict", "Packet loss", "Remarks"), lines)
    )


def study_page(result: Audit) -> str:
    people = {str(name): trials for name, trials in grouped(result.trials, lambda trial: trial.person or "").items()}
    sensors = grouped(result.sensors, lambda sensor: sensor.person)
    with_excerpts = {person for person, *_ in result._excerpts}
    flagged = [name for name, trials in people.items() if name in with_excerpts or any(t.details for t in trials)]
    sections = []
    for number, (name, trials) in enumerate(people.items()):
        summary = escape(
            f"{name}: {len(trials)} trial{'s' if len(trials) > 1 else ''}{', flagged' if name in flagged else ''}"
        )
        content = f'<div id="p{number}">{_person(sensors.get(name, []), trials, result)}</div>'
        sections.append(
            f"<details{' open' if name in flagged[:_MOST_OPEN] else ''}><summary>{summary}</summary>{content}</details>"
        )
    if mislabelled := len({trial.person for trial in result.trials if trial.verdict == "mismatch"}):
        title = f"{mislabelled} of {len(people)} people mislabelled"
    else:
        title = f"The study is {result.verdict}" if has_verdict(result) else f"{len(people)} people, without labels"
    intro = [
        f"Trials: {counts_in_words(result)}.",
        files_in_words(result.files, result.pattern) if result.files else "",
        *result.notes,
    ]
    notices = "".join(notice(heading, lines) for heading, lines in findings(result).items())
    terms = (
        "A wearing is a run of a person's trials with the sensors on in one way. Known is the most exact place that is "
        "sure. Forward and up name the sensor's own axes that point there as the person stands."
    )
    lines = "<br>".join(escape(line) for text in intro for line in text.splitlines())
    body = f'<p class="quiet">{lines}</p>{_grid(people)}{notices}'
    return page(title, f'{body}<h2>People</h2><p class="quiet">{terms}</p>{"".join(sections)}')
