"""`organize`: a new folder with a recording or a whole study named by segment, ready for the next tool."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, overload

from sensorloc.auditing import Audit, audit
from sensorloc.calibration import calibrate
from sensorloc.errors import InputError
from sensorloc.identification import identify
from sensorloc.inference.model import ModelSource
from sensorloc.output import bids
from sensorloc.output.naming import Naming
from sensorloc.output.study import study_page, write_tables
from sensorloc.output.trial import write_trial
from sensorloc.recording import Recording
from sensorloc.result import Identification, Serialisable
from sensorloc.study.working import Target
from sensorloc.utils.atomic import creating, require_free

Out = str | os.PathLike[str]


@dataclass(frozen=True)
class Organized(Serialisable):
    folder: str
    files: dict[str, str]  # each sensor's CSV, within the folder
    unsettled: list[str]  # sensors that were not named, as their answer is not ok
    unrotated: list[str]  # named, but left in their own axes although rotation was asked for
    identification: Identification
    opensense: list[str] = field(default_factory=list)  # what to run, what was left out, or what to record instead


@overload
def organize(
    recording: Recording, out: Out, segments: str | Iterable[str] | None = None, **options: Any
) -> Organized: ...
@overload
def organize(recording: Out, out: Out, segments: str | Iterable[str] | None = None, **options: Any) -> Audit: ...
def organize(
    recording: Any,
    out: Out,
    segments: str | Iterable[str] | None = None,
    *,
    rotate: bool = False,
    subject: str = "01",
    task: str = "movement",
    model: ModelSource = None,
    shared: bool = False,
    pinned: Mapping[str, str] | None = None,
    **study: Any,
) -> Organized | Audit:
    """Identify the sensors and write the new folder `out`. Only an `ok` answer names a file.

    With `rotate`, sensors whose calibration is `ok` are written in the body frame. `subject` and `task` are for BIDS.

    In place of a recording it takes the folder of a study, and returns an `Audit`. Then it also takes `labels` and what
    `check` takes for a study: see docs/study.md.
    """
    folder = Path(out)
    require_free(folder)
    if isinstance(recording, str | os.PathLike):
        listed = segments if segments is None or isinstance(segments, str) else list(segments)
        return _study(Path(recording), folder, rotate, model, segments=listed, shared=shared, pinned=pinned, **study)
    if study:
        raise InputError(f"{', '.join(study)} is for a study's folder.")
    result = identify(recording, segments, model=model, shared=shared, pinned=pinned)
    settled = {i: str(sensor.segment) for i, sensor in enumerate(result.sensors) if sensor.status == "ok"}
    calibration = None
    with suppress(*() if rotate else [InputError]):
        calibration = calibrate(recording, labels={recording.ids[i]: x for i, x in settled.items()}, model=model)
    naming = Naming(
        settled,
        dict(enumerate(calibration.sensors if calibration else [])),
        calibration.stance_s if calibration else None,
    )
    with creating(folder) as root:
        bids.write_trial(root / "bids", bids.Entities(subject, task), recording, naming, rotate)
        bids.describe(root / "bids", f"IMU recording of {task}")
        organized = Organized(
            str(folder),
            {recording.ids[i]: file for i, file in naming.files(recording, rotate).items()},
            [sensor for i, sensor in enumerate(recording.ids) if i not in settled],
            [recording.ids[i] for i in settled if rotate and i not in naming.rotations],
            result,
            write_trial(root, folder, recording, naming, rotate),
        )
        _record(root, organized.to_dict() | {"calibration": calibration.to_dict() if calibration and rotate else None})
    return organized


def require_outside(out: Path, source: Path) -> None:
    if source.is_dir() and source.resolve() in out.resolve().parents:
        raise InputError(
            f"{out} is inside {source}, which would then hold its trials twice. Choose a place outside it."
        )


def _study(source: Path, folder: Path, rotate: bool, model: ModelSource, **settings: Any) -> Audit:
    require_outside(folder, source)
    with creating(folder) as root:
        root.mkdir()
        result = replace(audit(source, model, Target(root, folder, rotate), **settings), folder=str(folder))
        bids.describe(root / "bids", f"IMU recordings of {source.resolve().name}")
        write_tables(root, result)
        (root / "report.html").write_text(study_page(result), encoding="utf-8")
        _record(root, result.to_dict())
    return result


def _record(root: Path, result: dict[str, Any]) -> None:
    (root / "result.json").write_text(json.dumps(result, indent=2) + "\n", encoding="utf-8")
