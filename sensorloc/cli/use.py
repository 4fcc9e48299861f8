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


def _show(args: Namespace, result: Any, as_text: Callable[[Any], str], recording: Recording | None = None) -> None:
    if recording and args.report:
        sensorloc.write_report(
            args.report, recording, getattr(result, "identification", result), overwrite=args.overwrite
        )
        logger.info(f"Wrote {args.report}")
    print(json.dumps(result.to_dict(), indent=2) if args.json else terminal.printable(as_text(result)))


def identify(args: Namespace) -> int:
    recording = arguments.read(args)
    result = sensorloc.identify(
        recording,
        arguments.segments(args),
        model=args.model,
        shared=args.shared,
        pinned=arguments.pins(args),
    )
    _show(args, result, terminal.identification, recording)
    return 0


def _one_trial(args: Namespace) -> Recording | None:
    """None for a study."""
    from sensorloc.datasets.corpus import is_corpus
    from sensorloc.study.trials import one_trial

    if len(args.paths) > 1 or not args.paths[0].is_dir():
        if args.pattern or args.manifest:
            raise InputError("--pattern and --manifest need the study's folder as the one PATH.")
        return arguments.read(args)
    if getattr(args, "report", None):
        require_free(args.report, args.overwrite)
    root = args.paths[0]
    is_study = (
        args.one_person or args.pattern or args.manifest or is_corpus(root) or is_labelled_folder(root, least_trials=2)
    )
    return None if is_study else one_trial(root, arguments.reading(args))


def _of_study(args: Namespace) -> dict[str, Any]:
    names = ("labels", "labels_from_names", "one_person", "pattern", "manifest", "model")
    return {name: getattr(args, name) for name in names} | arguments.reading(args)


def _show_study(args: Namespace, result: "sensorloc.Audit") -> None:
    from sensorloc.output import study

    if args.report:
        sensorloc.write_report(args.report, result, overwrite=args.overwrite)
        logger.info(f"Wrote {args.report}")
    _show(args, result, study.as_text)


def check(args: Namespace) -> int:
    recording = _one_trial(args)
    if recording and (labels := arguments.labels(args, recording) or labels_file_in(args.paths[0])):
        result = sensorloc.check(recording, labels, model=args.model)
        _show(args, result, terminal.check, recording)
        return _EXIT[result.verdict]
    if recording and not (len(args.paths) == 1 and any(args.paths[0].glob("*/*/"))):
        raise InputError("There are no labels to check. Give --labels or --labels-from-names, or name a whole study.")
    audit = sensorloc.check(args.paths[0], **_of_study(args))
    _show_study(args, audit)
    return _EXIT[audit.verdict]


def inspect(args: Namespace) -> int:
    from sensorloc.output import inspection, study
    from sensorloc.reading.options import Options
    from sensorloc.study.manifest import write_manifest
    from sensorloc.study.table import study_table

    if args.out:
        require_free(args.out, args.overwrite)
    elif recording := _one_trial(args):
        _show(args, inspection.inspect(recording), inspection.as_text)
        return 0
    table = study_table(
        args.paths[0],
        Options(**arguments.reading(args)),
        args.pattern,
        args.manifest,
        args.one_person,
    )
    if args.out:
        write_manifest(args.out, table.files, args.overwrite)
        logger.info(f"Wrote {args.out}")
    _show(args, table, study.table_as_text)
    return 0


def wear(args: Namespace) -> int:
    from sensorloc.output import wear as output

    def write_page(path: Path, result: "sensorloc.Wear", overwrite: bool) -> None:
        sensorloc.write_report(path, result, overwrite=overwrite)

    wanted = (
        (args.out, output.write_table),
        (args.periods, output.write_periods),
        (args.report, write_page),
    )
    writers = [(path, write) for path, write in wanted if path]
    for path, _ in writers:
        require_free(path, args.overwrite)
    result = sensorloc.wear(
        args.paths,
        arguments.segments(args),
        model=args.model,
        expect=args.expect,
        **arguments.reading(args),
    )
    for path, write in writers:
        write(path, result, args.overwrite)
        logger.info(f"Wrote {path}")
    _show(args, result, output.as_text)
    if args.expect:
        return max((_EXIT[str(row.verdict)] for row in result.loggers), key=[0, 3, 1].index)
    if any(row.status == "changed" or row.upside_down for row in result.loggers):
        return 1
    return 0 if all(row.status == "known" for row in result.loggers) else 3


def calibrate(args: Namespace) -> int:
    recording = arguments.read(args)
    result = sensorloc.calibrate(
        [recording, *(sensorloc.read(paths, **arguments.reading(args)) for paths in args.repetition)],
        arguments.segments(args),
        stance=args.stance and sensorloc.read(args.stance, **arguments.reading(args)),
        labels=arguments.labels(args, recording),
        method=args.method,
        frame=args.frame,
        left_axis=args.left_axis,
        model=args.model,
        pinned=arguments.pins(args),
    )
    _show(args, result, terminal.calibration, recording)
    return 0 if any(sensor.rotation is not None for sensor in result.sensors) else 3


def organize(args: Namespace) -> int:
    from sensorloc.organizing import require_outside

    for path in args.paths:
        require_outside(args.out, path)
    require_free(args.out)
    options = {
        "rotate": args.rotate,
        "shared": args.shared,
        "pinned": arguments.pins(args),
        "keep_columns": args.keep_columns,
    }
    if not (recording := _one_trial(args)):
        audit = sensorloc.organize(
            Path(args.paths[0]), args.out, arguments.segments(args), **options, **_of_study(args)
        )
        _show_study(args, audit)
        is_open = any(trial.unsettled or trial.verdict == "unreadable" for trial in audit.trials)
        return 3 if is_open or (args.rotate and all(sensor.rotation is None for sensor in audit.sensors)) else 0
    if args.labels or args.labels_from_names:
        raise InputError("For one trial, organize takes no labels. Verify them with check, or state some with --pin.")
    options |= {"subject": args.subject, "task": args.task, "model": args.model}
    result = sensorloc.organize(recording, args.out, arguments.segments(args), **options)
    _show(args, result, _organized_as_text, recording)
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


def demo(args: Namespace) -> int:
    from sensorloc.demo import simulated_walk

    recording, truth = simulated_walk(abs(args.seed))
    if args.save:
        _save_walk(args.save, recording, truth)
    result = sensorloc.identify(recording, model=args.model)
    right = sum(sensor.segment == truth[sensor.id] for sensor in result.sensors)
    intro = "A simulated walk, with 17 sensors in random order and mounted any way round.\n\n"
    outro = f"\n\n{right} of 17 agree with the simulation. For your own files: sensorloc identify FOLDER"
    _show(args, result, lambda identification: intro + terminal.identification(identification) + outro, recording)
    return 0


def _save_walk(folder: Path, recording: Recording, truth: dict[str, str]) -> None:
    from sensorloc.writing.tables import write_rows, write_signals

    with creating(folder) as root:
        for i, sensor in enumerate(recording.ids):
            write_signals(root / f"{sensor}.csv", recording, {i: None})
        write_rows(root / "labels.csv", [("sensor", "segment"), *truth.items()])
