"""The commands that use a model. None of them imports torch."""

import json
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sensorloc
from sensorloc.cli import arguments
from sensorloc.errors import InputError
from sensorloc.labels import is_labelled_folder, labels_file_in
from sensorloc.output import terminal
from sensorloc.recording import Recording
from sensorloc.utils.atomic import creating, require_free
from sensorloc.utils.progress import logger

_EXIT = {"confirmed": 0, "mismatch": 1, "undecided": 3}


def _show(a: Namespace, result: Any, as_text: Callable[[Any], str], recording: Recording | None = None) -> None:
    if recording and a.report:
        sensorloc.write_report(a.report, recording, getattr(result, "identification", result), overwrite=a.overwrite)
        logger.info(f"Wrote {a.report}")
    print(json.dumps(result.to_dict(), indent=2) if a.json else terminal.printable(as_text(result)))


def identify(a: Namespace) -> int:
    recording = arguments.read(a)
    result = sensorloc.identify(
        recording, arguments.segments(a), model=a.model, shared=a.shared, pinned=arguments.pins(a)
    )
    _show(a, result, terminal.identification, recording)
    return 0


def _one_trial(a: Namespace) -> Recording | None:
    """None for a study."""
    from sensorloc.datasets.corpus import is_corpus
    from sensorloc.study.trials import one_trial

    if len(a.paths) > 1 or not a.paths[0].is_dir():
        if a.pattern or a.manifest:
            raise InputError("--pattern and --manifest need the study's folder as the one PATH.")
        return arguments.read(a)
    if getattr(a, "report", None):
        require_free(a.report, a.overwrite)
    root = a.paths[0]
    is_study = a.one_person or a.pattern or a.manifest or is_corpus(root) or is_labelled_folder(root, least_trials=2)
    return None if is_study else one_trial(root, arguments.reading(a))


def _of_study(a: Namespace) -> dict[str, Any]:
    names = ("labels", "labels_from_names", "one_person", "pattern", "manifest", "model")
    return {name: getattr(a, name) for name in names} | arguments.reading(a)


def _show_study(a: Namespace, result: "sensorloc.Audit") -> None:
    from sensorloc.output import study

    if a.report:
        sensorloc.write_report(a.report, result, overwrite=a.overwrite)
        logger.info(f"Wrote {a.report}")
    _show(a, result, study.as_text)


def check(a: Namespace) -> int:
    recording = _one_trial(a)
    if recording and (labels := arguments.labels(a, recording) or labels_file_in(a.paths[0])):
        result = sensorloc.check(recording, labels, model=a.model)
        _show(a, result, terminal.check, recording)
        return _EXIT[result.verdict]
    if recording and not (len(a.paths) == 1 and any(a.paths[0].glob("*/*/"))):
        raise InputError("There are no labels to check. Give --labels or --labels-from-names, or name a whole study.")
    audit = sensorloc.check(a.paths[0], **_of_study(a))
    _show_study(a, audit)
    return _EXIT[audit.verdict]


def inspect(a: Namespace) -> int:
    from sensorloc.output import inspection, study
    from sensorloc.reading.options import Options
    from sensorloc.study.manifest import write_manifest
    from sensorloc.study.table import study_table

    if a.out:
        require_free(a.out, a.overwrite)
    elif recording := _one_trial(a):
        _show(a, inspection.inspect(recording), inspection.as_text)
        return 0
    table = study_table(a.paths[0], Options(**arguments.reading(a)), a.pattern, a.manifest, a.one_person)
    if a.out:
        write_manifest(a.out, table.files, a.overwrite)
        logger.info(f"Wrote {a.out}")
    _show(a, table, study.table_as_text)
    return 0


def wear(a: Namespace) -> int:
    from sensorloc.output import wear as output

    def write_page(path: Path, result: "sensorloc.Wear", overwrite: bool) -> None:
        sensorloc.write_report(path, result, overwrite=overwrite)

    wanted = (a.out, output.write_table), (a.periods, output.write_periods), (a.report, write_page)
    writers = [(path, write) for path, write in wanted if path]
    for path, _ in writers:
        require_free(path, a.overwrite)
    result = sensorloc.wear(a.paths, arguments.segments(a), model=a.model, expect=a.expect, **arguments.reading(a))
    for path, write in writers:
        write(path, result, a.overwrite)
        logger.info(f"Wrote {path}")
    _show(a, result, output.as_text)
    if a.expect:
        return max((_EXIT[str(row.verdict)] for row in result.loggers), key=[0, 3, 1].index)
    if any(row.status == "changed" or row.upside_down for row in result.loggers):
        return 1
    return 0 if all(row.status == "known" for row in result.loggers) else 3


def calibrate(a: Namespace) -> int:
    recording = arguments.read(a)
    result = sensorloc.calibrate(
        [recording, *(sensorloc.read(paths, **arguments.reading(a)) for paths in a.repetition)],
        arguments.segments(a),
        stance=a.stance and sensorloc.read(a.stance, **arguments.reading(a)),
        labels=arguments.labels(a, recording),
        method=a.method,
        frame=a.frame,
        left_axis=a.left_axis,
        model=a.model,
        pinned=arguments.pins(a),
    )
    _show(a, result, terminal.calibration, recording)
    return 0 if any(sensor.rotation is not None for sensor in result.sensors) else 3


def organize(a: Namespace) -> int:
    from sensorloc.organizing import require_outside

    for path in a.paths:
        require_outside(a.out, path)
    require_free(a.out)
    options = {"rotate": a.rotate, "shared": a.shared, "pinned": arguments.pins(a), "keep_columns": a.keep_columns}
    if not (recording := _one_trial(a)):
        audit = sensorloc.organize(Path(a.paths[0]), a.out, arguments.segments(a), **options, **_of_study(a))
        _show_study(a, audit)
        is_open = any(trial.unsettled or trial.verdict == "unreadable" for trial in audit.trials)
        return 3 if is_open or (a.rotate and all(sensor.rotation is None for sensor in audit.sensors)) else 0
    if a.labels or a.labels_from_names:
        raise InputError("For one trial, organize takes no labels. Judge them with check, or state some with --pin.")
    options |= {"subject": a.subject, "task": a.task, "model": a.model}
    result = sensorloc.organize(recording, a.out, arguments.segments(a), **options)
    _show(a, result, _organized_as_text, recording)
    return 3 if result.unsettled or len(result.unrotated) == len(result.files) else 0


def _organized_as_text(result: "sensorloc.Organized") -> str:
    lines = [
        terminal.identification(result.identification),
        "",
        f"Wrote {result.folder}. Its signals are in m/s² and rad/s.",
    ]
    if result.unsettled:
        lines.append(f"Not named, as their answers are not ok: {', '.join(result.unsettled)}. They are in unsettled/.")
    if result.unrotated:
        lines.append(f"Not rotated, as the movement does not settle it: {', '.join(result.unrotated)}.")
    if result.opensense:
        lines += ["", *result.opensense]
    return "\n".join(lines)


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
    from sensorloc.writing.tables import write_rows, write_signals

    with creating(folder) as root:
        for i, sensor in enumerate(recording.ids):
            write_signals(root / f"{sensor}.csv", recording, {i: None})
        write_rows(root / "labels.csv", [("sensor", "segment"), *truth.items()])
