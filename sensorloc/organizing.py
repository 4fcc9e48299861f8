"""`organize`: a new folder with a recording or a whole study named by segment, ready for the next tool."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, overload

from sensorloc.auditing import Audit, audit
from sensorloc.calibration import calibrate
from sensorloc.errors import InputError
from sensorloc.identification import identify
from sensorloc.inference.model import ModelSource
from sensorloc.output.study import write_tables
from sensorloc.output.study_page import study_page
from sensorloc.recording import Recording
from sensorloc.result import Identification, SensorResult
from sensorloc.study.working import Target
from sensorloc.tabular import Result
from sensorloc.utils.atomic import creating, require_free
from sensorloc.writing import bids
from sensorloc.writing.naming import Naming
from sensorloc.writing.tables import write_json
from sensorloc.writing.trial import write_trial

Out = str | os.PathLike[str]


@dataclass(frozen=True, repr=False)
class Organized(Result[SensorResult]):
    """The result of `organize` for one recording. Its rows are those of `identification`.

    Attributes:
        folder: What was written.
        files: Each sensor's CSV file within the folder, by id.
        unsettled: The sensors that were not named, as their answer is not `ok`.
        unrotated: Those that are named, but were left in their own axes although rotation was asked for.
        identification: As from `identify`.
        opensense: What to run for joint angles, what was left out of that, or what to record instead.
    """

    folder: str
    files: dict[str, str]
    unsettled: list[str]
    unrotated: list[str]
    identification: Identification
    opensense: list[str] = field(default_factory=list)

    columns = Identification.columns

    @property
    def rows(self) -> list[SensorResult]:
        return self.identification.sensors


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
    keep_columns: bool = False,
    **study: Any,
) -> Organized | Audit:
    """Identify the sensors, and write a new folder with files named by segment, in CSV, for OpenSense and as BIDS.

    Args:
        recording: A `Recording`, or the folder of a study.
        out: A folder that is new or empty. The originals are never changed.
        segments: As for `identify`.
        rotate: Whether to write the signals in body axes, where a sensor's calibration is `ok`. A sensor that was
            turned during the recording gets each interval's own rotation.
        subject: For the BIDS files of one recording.
        task: The same.
        model: As for `identify`.
        shared: As for `identify`.
        pinned: As for `identify`.
        keep_columns: Whether the CSV files also get the clock time and the other columns of the original tables, such
            as annotations. A magnetometer's are rotated with the signals.
        **study: For a study: `labels`, and what `check` takes for one.

    Returns:
        `Organized` for a recording, and an `Audit` for a study. Only an `ok` answer names a file. The signals are in
        m/s² and rad/s, as a JSON file beside each says.

    Raises:
        InputError: If `out` is not free, the recording cannot be used, or a study's layout is ambiguous.
    """
    folder = Path(out)
    require_free(folder)
    if isinstance(recording, str | os.PathLike):
        listed = segments if segments is None or isinstance(segments, str) else list(segments)
        study |= {"segments": listed, "shared": shared, "pinned": pinned}
        return _study(Path(recording), Target(folder, folder, rotate, keep_columns), model, study)
    if study:
        raise InputError(f"{', '.join(study)} is for a study's folder.")
    result = identify(recording, segments, model=model, shared=shared, pinned=pinned)
    settled = {i: str(sensor.segment) for i, sensor in enumerate(result.sensors) if sensor.status == "ok"}
    try:
        calibration = calibrate(recording, labels={recording.ids[i]: x for i, x in settled.items()}, model=model)
    except InputError:
        if rotate:
            raise
        calibration = None
    naming = Naming(
        settled,
        dict(enumerate(calibration.sensors if calibration else [])),
        calibration.stance_s if calibration else None,
    )
    with creating(folder) as root:
        bids.write_trial(root / "bids", bids.Entities(subject, task), recording, naming, rotate)
        bids.describe(root / "bids", f"IMU recording of {task}", {subject: subject})
        organized = Organized(
            str(folder),
            {recording.ids[i]: file for i, file in naming.files(recording, rotate).items()},
            [sensor for i, sensor in enumerate(recording.ids) if i not in settled],
            [recording.ids[i] for i in settled if rotate and i not in naming.rotations],
            result,
            write_trial(root, folder, recording, naming, rotate, keep_columns),
        )
        write_json(
            root / "result.json",
            organized.to_dict() | {"calibration": calibration.to_dict() if calibration and rotate else None},
        )
    return organized


def require_outside(out: Path, source: Path) -> None:
    if source.is_dir() and source.resolve() in out.resolve().parents:
        raise InputError(
            f"{out} is inside {source}, which would then hold its trials twice. Choose a place outside it."
        )


def _study(source: Path, target: Target, model: ModelSource, settings: dict[str, Any]) -> Audit:
    require_outside(target.folder, source)
    with creating(target.folder) as root:
        root.mkdir()
        result = replace(audit(source, model, replace(target, folder=root), **settings), folder=str(target.folder))
        write_tables(root, result)
        (root / "report.html").write_text(study_page(result), encoding="utf-8")
        write_json(root / "result.json", result.to_dict())
    return result
