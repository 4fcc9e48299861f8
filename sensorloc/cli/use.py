"""The commands that use a model. None of them imports torch."""

import json
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import sensorloc
from sensorloc.common.atomic import creating, require_free
from sensorloc.common.progress import say, track
from sensorloc.errors import InputError
from sensorloc.inference.model import load_model
from sensorloc.labels import labels_from_names, read_labels
from sensorloc.output import terminal
from sensorloc.recording import Recording

_EXIT = {"confirmed": 0, "mismatch": 1, "undecided": 3}


def _reading(a: Namespace) -> dict[str, Any]:
    synchronized = None if a.clock is None else a.clock == "shared"
    return {"rate_hz": a.rate, "acc_unit": a.acc_unit, "gyr_unit": a.gyr_unit, "synchronized": synchronized}


def _read(a: Namespace) -> Recording:
    if getattr(a, "report", None):
        require_free(a.report, a.overwrite)
    return sensorloc.read(a.paths, **_reading(a))


def _segments(a: Namespace) -> str | None:
    return a.layout or (a.segments and ",".join(a.segments))


def _labels(a: Namespace, recording: Recording) -> dict[str, str] | None:
    return labels_from_names(recording) if a.labels_from_names else a.labels and read_labels(a.labels)


def _show(a: Namespace, result: Any, as_text: Callable[[Any], str], recording: Recording | None = None) -> None:
    if recording and a.report:
        sensorloc.write_report(a.report, recording, getattr(result, "identification", result), overwrite=a.overwrite)
        say(f"Wrote {a.report}")
    print(json.dumps(result.to_dict(), indent=2) if a.json else terminal.printable(as_text(result)))


def identify(a: Namespace) -> int:
    recording = _read(a)
    result = sensorloc.identify(recording, _segments(a), model=a.model, shared=a.shared)
    _show(a, result, terminal.identification, recording)
    return 0


def check(a: Namespace) -> int:
    own_labels = a.paths[0] / "labels.csv"
    if not (a.labels or a.labels_from_names or own_labels.is_file()):
        return _audit(a)
    recording = _read(a)
    result = sensorloc.check(recording, _labels(a, recording) or own_labels, model=a.model)
    _show(a, result, terminal.check, recording)
    return _EXIT[result.verdict]


def _audit(a: Namespace) -> int:
    from sensorloc.auditing import audit
    from sensorloc.research.datasets.corpus import is_corpus

    root = a.paths[0]
    if not root.exists():
        raise InputError(f"{root}: no such file or folder.")
    if len(a.paths) > 1 or not (is_corpus(root) or any(root.glob("*/*/**/labels.csv"))):
        raise InputError(
            "There are no labels to check. Give --labels or --labels-from-names, or name a labelled folder."
        )
    if a.report:
        raise InputError("--report shows one recording. Name one trial's folder.")
    result = audit(root, load_model(a.model), **_reading(a))
    _show(a, result, terminal.audit)
    return _EXIT[result.verdict]


def monitor(a: Namespace) -> int:
    recording = _read(a)
    watcher = sensorloc.Monitor(
        recording.ids,
        recording.rate_hz,
        _segments(a),
        model=a.model,
        shared=a.shared,
        synchronized=recording.synchronized,
    )
    events, size = [], round(60 * recording.rate_hz)
    for start in track(range(0, recording.samples, size), "monitoring, minutes"):
        chunk = recording.signals(start, start + size)
        for event in watcher.push(chunk[..., :3], chunk[..., 3:]):
            events.append(event)
            if not a.json:
                print(terminal.printable(terminal.event(event)), flush=True)
    if watcher.result is None:
        sensorloc.identify(recording, model=a.model)  # says why, if the recording is at fault
        raise InputError("The recording is too short to monitor. It needs 6 s or more, with movement.")
    result = replace(watcher.result, warnings=recording.warnings + watcher.result.warnings, notes=recording.notes)
    if a.json:
        print(json.dumps(result.to_dict() | {"events": [asdict(event) for event in events]}, indent=2))
    else:
        print(terminal.printable(f"\nAt the end:\n{terminal.identification(result)}"))
    return int(any(event.kind in ("swapped", "came_off", "no_data") for event in events))


def calibrate(a: Namespace) -> int:
    recording = _read(a)
    result = sensorloc.calibrate(
        [recording, *(sensorloc.read(paths, **_reading(a)) for paths in a.repetition)],
        _segments(a),
        stance=a.stance and sensorloc.read(a.stance, **_reading(a)),
        labels=_labels(a, recording),
        method=a.method,
        frame=a.frame,
        left_axis=a.left_axis,
        model=a.model,
    )
    _show(a, result, terminal.calibration, recording)
    return 0 if any(sensor.rotation is not None for sensor in result.sensors) else 3


def organize(a: Namespace) -> int:
    if any(path.is_dir() and path.resolve() in a.out.resolve().parents for path in a.paths):
        raise InputError(
            f"{a.out} is inside the recording's folder, which would then hold two trials. Choose a place outside it."
        )
    recording = _read(a)
    options = {"rotate": a.rotate, "subject": a.subject, "task": a.task, "model": a.model, "shared": a.shared}
    result = sensorloc.organize(recording, a.out, _segments(a), **options)
    _show(a, result, terminal.organized, recording)
    return 3 if result.unsettled else 0


def demo(a: Namespace) -> int:
    from sensorloc.demo import simulated_walk

    recording, truth = simulated_walk(abs(a.seed))
    if a.save:
        _save_walk(a.save, recording, truth)
    result = sensorloc.identify(recording, model=a.model)
    right = sum(sensor.segment == truth[sensor.id] for sensor in result.sensors)
    intro = "A simulated walk, with 17 sensors in random order and mounted any way round.\n\n"
    outro = f"\n\n{right} of 17 agree with the simulation. For your own files: sensorloc identify FOLDER"
    _show(a, result, lambda found: intro + terminal.identification(found) + outro, recording)
    return 0


def _save_walk(folder: Path, recording: Recording, truth: dict[str, str]) -> None:
    from sensorloc.output.tables import write_rows, write_signals

    with creating(folder) as root:
        for i, sensor in enumerate(recording.ids):
            write_signals(root / f"{sensor}.csv", recording, {i: None})
        write_rows(root / "labels.csv", [("sensor", "segment"), *truth.items()])
