"""The commands that use a model. None of them imports torch."""

import json
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sensorloc
from sensorloc.errors import InputError
from sensorloc.labels import is_labelled_folder, labels_file_in
from sensorloc.output import terminal
from sensorloc.recording import Recording
from sensorloc.utils.atomic import creating, require_free
from sensorloc.utils.progress import logger

_EXIT = {"confirmed": 0, "mismatch": 1, "undecided": 3}


def _show(arguments: Namespace, result: Any, as_text: Callable[[Any], str], recording: Recording | None = None) -> None:
    if recording and arguments.report:
        sensorloc.write_report(
            arguments.report, recording, getattr(result, "identification", result), overwrite=arguments.overwrite
        )
        logger.info(f"Wrote {arguments.report}")
    print(json.dumps(result.to_dict(), indent=2) if arguments.json else terminal.printable(as_text(result)))


def identify(arguments: Namespace) -> int:
    recording = arguments.read(arguments)
    result = sensorloc.identify(
        recording,
        arguments.segments(arguments),
        model=arguments.model,
        shared=arguments.shared,
        pinned=arguments.pins(arguments),
    )
    _show(arguments, result, terminal.identification, recording)
    return 0


def _one_trial(arguments: Namespace) -> Recording | None:
    """None for a study."""
    from sensorloc.datasets.corpus import is_corpus
    from sensorloc.study.trials import one_trial

    if len(arguments.paths) > 1 or not arguments.paths[0].is_dir():
        if arguments.pattern or arguments.manifest:
            raise InputError("--pattern and --manifest need the study's folder as the one PATH.")
        return arguments.read(arguments)
    if getattr(arguments, "report", None):
        require_free(arguments.report, arguments.overwrite)
    root = arguments.paths[0]
    is_study = (
        arguments.one_person
        or arguments.pattern
        or arguments.manifest
        or is_corpus(root)
        or is_labelled_folder(root, least_trials=2)
    )
    return None if is_study else one_trial(root, arguments.reading(arguments))


def _of_study(arguments: Namespace) -> dict[str, Any]:
    names = ("labels", "labels_from_names", "one_person", "pattern", "manifest", "model")
    return {name: getattr(arguments, name) for name in names} | arguments.reading(arguments)


def _show_study(arguments: Namespace, result: "sensorloc.Audit") -> None:
    from sensorloc.output import study

    if arguments.report:
        sensorloc.write_report(arguments.report, result, overwrite=arguments.overwrite)
        logger.info(f"Wrote {arguments.report}")
    _show(arguments, result, study.as_text)


def check(arguments: Namespace) -> int:
    recording = _one_trial(arguments)
    if recording and (labels := arguments.labels(arguments, recording) or labels_file_in(arguments.paths[0])):
        result = sensorloc.check(recording, labels, model=arguments.model)
        _show(arguments, result, terminal.check, recording)
        return _EXIT[result.verdict]
    if recording and not (len(arguments.paths) == 1 and any(arguments.paths[0].glob("*/*/"))):
        raise InputError("There are no labels to check. Give --labels or --labels-from-names, or name a whole study.")
    audit = sensorloc.check(arguments.paths[0], **_of_study(arguments))
    _show_study(arguments, audit)
    return _EXIT[audit.verdict]


def inspect(arguments: Namespace) -> int:
    from sensorloc.output import inspection, study
    from sensorloc.reading.options import Options
    from sensorloc.study.manifest import write_manifest
    from sensorloc.study.table import study_table

    if arguments.out:
        require_free(arguments.out, arguments.overwrite)
    elif recording := _one_trial(arguments):
        _show(arguments, inspection.inspect(recording), inspection.as_text)
        return 0
    table = study_table(
        arguments.paths[0],
        Options(**arguments.reading(arguments)),
        arguments.pattern,
        arguments.manifest,
        arguments.one_person,
    )
    if arguments.out:
        write_manifest(arguments.out, table.files, arguments.overwrite)
        logger.info(f"Wrote {arguments.out}")
    _show(arguments, table, study.table_as_text)
    return 0


def wear(arguments: Namespace) -> int:
    from sensorloc.output import wear as output

    def write_page(path: Path, result: "sensorloc.Wear", overwrite: bool) -> None:
        sensorloc.write_report(path, result, overwrite=overwrite)

    wanted = (
        (arguments.out, output.write_table),
        (arguments.periods, output.write_periods),
        (arguments.report, write_page),
    )
    writers = [(path, write) for path, write in wanted if path]
    for path, _ in writers:
        require_free(path, arguments.overwrite)
    result = sensorloc.wear(
        arguments.paths,
        arguments.segments(arguments),
        model=arguments.model,
        expect=arguments.expect,
        **arguments.reading(arguments),
    )
    for path, write in writers:
        write(path, result, arguments.overwrite)
        logger.info(f"Wrote {path}")
    _show(arguments, result, output.as_text)
    if arguments.expect:
        return max((_EXIT[str(row.verdict)] for row in result.loggers), key=[0, 3, 1].index)
    if any(row.status == "changed" or row.upside_down for row in result.loggers):
        return 1
    return 0 if all(row.status == "known" for row in result.loggers) else 3


def calibrate(arguments: Namespace) -> int:
    recording = arguments.read(arguments)
    result = sensorloc.calibrate(
        [recording, *(sensorloc.read(paths, **arguments.reading(arguments)) for paths in arguments.repetition)],
        arguments.segments(arguments),
        stance=arguments.stance and sensorloc.read(arguments.stance, **arguments.reading(arguments)),
        labels=arguments.labels(arguments, recording),
        method=arguments.method,
        frame=arguments.frame,
        left_axis=arguments.left_axis,
        model=arguments.model,
        pinned=arguments.pins(arguments),
    )
    _show(arguments, result, terminal.calibration, recording)
    return 0 if any(sensor.rotation is not None for sensor in result.sensors) else 3


def organize(arguments: Namespace) -> int:
    from sensorloc.organizing import require_outside

    for path in arguments.paths:
        require_outside(arguments.out, path)
    require_free(arguments.out)
    options = {
        "rotate": arguments.rotate,
        "shared": arguments.shared,
        "pinned": arguments.pins(arguments),
        "keep_columns": arguments.keep_columns,
    }
    if not (recording := _one_trial(arguments)):
        audit = sensorloc.organize(
            Path(arguments.paths[0]), arguments.out, arguments.segments(arguments), **options, **_of_study(arguments)
        )
        _show_study(arguments, audit)
        is_open = any(trial.unsettled or trial.verdict == "unreadable" for trial in audit.trials)
        return 3 if is_open or (arguments.rotate and all(sensor.rotation is None for sensor in audit.sensors)) else 0
    if arguments.labels or arguments.labels_from_names:
        raise InputError("For one trial, organize takes no labels. Verify them with check, or state some with --pin.")
    options |= {"subject": arguments.subject, "task": arguments.task, "model": arguments.model}
    result = sensorloc.organize(recording, arguments.out, arguments.segments(arguments), **options)
    _show(arguments, result, _organized_as_text, recording)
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


def demo(arguments: Namespace) -> int:
    from sensorloc.demo import simulated_walk

    recording, truth = simulated_walk(abs(arguments.seed))
    if arguments.save:
        _save_walk(arguments.save, recording, truth)
    result = sensorloc.identify(recording, model=arguments.model)
    right = sum(sensor.segment == truth[sensor.id] for sensor in result.sensors)
    intro = "A simulated walk, with 17 sensors in random order and mounted any way round.\n\n"
    outro = f"\n\n{right} of 17 agree with the simulation. For your own files: sensorloc identify FOLDER"
    _show(arguments, result, lambda identification: intro + terminal.identification(identification) + outro, recording)
    return 0


def _save_walk(folder: Path, recording: Recording, truth: dict[str, str]) -> None:
    from sensorloc.writing.tables import write_rows, write_signals

    with creating(folder) as root:
        for i, sensor in enumerate(recording.ids):
            write_signals(root / f"{sensor}.csv", recording, {i: None})
        write_rows(root / "labels.csv", [("sensor", "segment"), *truth.items()])
