"""What `check` and `organize` return for a study. The JSON output has the same field names."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from sensorloc.errors import InputError
from sensorloc.inference.verdicts import Verdict
from sensorloc.kinematics.signals import Array
from sensorloc.quality.trust import Status
from sensorloc.tabular import Result, rows_to_frame

if TYPE_CHECKING:
    import pandas

TrialVerdict = Verdict | Literal["unlabelled", "unreadable"]


@dataclass(frozen=True)
class StudyFile:
    """A row of the study's table.

    Attributes:
        file: Its path in the study, with forward slashes.
        person: Empty for a file that is ignored.
        session: Empty if the study has none. Sensors are put on anew for each.
        trial: Its name within the person's session.
        sensor: The id of its one sensor. Empty if the file names its sensors itself.
        status: `used`, `ignored` as not sensor data, or `unreadable`.
        cause: Why it is not used.
    """

    file: str
    person: str = ""
    session: str = ""
    trial: str = ""
    sensor: str = ""
    status: Literal["used", "ignored", "unreadable"] = "used"
    cause: str = ""


@dataclass(frozen=True)
class AuditedTrial:
    """One trial of a study.

    Attributes:
        name: The person, the session and the trial, as a path. That is its folder in what `organize` writes.
        verdict: As of `Check`, or `unlabelled` or `unreadable`. `confirmed` needs signals of this trial that are not in
            doubt, or a static trial, and every one of its files read.
        details: Which sensor is in question, and why.
        swaps: As of `Check`.
        person: Whose it is.
        wearing: Counted from 1 for each person.
        unsettled: The sensors that are not named in this trial.
        unrotated: Those that are named, but have no rotation that holds in it.
        warnings: As of `Identification`.
        opensense: As of `Organized`.
        session: Empty if the study has none.
        packet_loss: The fraction of the samples that is missing in the sensor that lacks most.
    """

    name: str
    verdict: TrialVerdict
    details: list[str]
    swaps: list[list[str]]
    person: str | None = None
    wearing: int | None = None
    unsettled: list[str] = field(default_factory=list)
    unrotated: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    opensense: list[str] = field(default_factory=list)
    session: str = ""
    packet_loss: float | None = None


class Excerpt(NamedTuple):
    """A few seconds of a sensor's signals, for the report."""

    trial: str
    start_s: float
    duration_s: float
    signals: Array  # (samples, 6)
    in_body_axes: bool


@dataclass(frozen=True)
class WornSensor:
    """One sensor in one wearing: the trials of a person in which the sensors were on in one way.

    Attributes:
        person: Whose it is.
        wearing: Counted from 1 for each person.
        sensor: Its id.
        segment: As of `SensorResult`, from all the wearing's trials.
        status: As of `SensorResult`. A confirmed label also makes it `ok`.
        confidence: As of `SensorResult`.
        known: As of `SensorResult`.
        labelled: Its label. Several, with semicolons, where the trials' labels differ.
        verdict: The worst of those labels'.
        mislabelled_in: The trials whose label for it is a mismatch.
        trials: All those that it is in.
        rotation: `body_from_sensor` as of `SensorCalibration`, only where it is `ok`.
        error_deg: As of `SensorCalibration`.
        advice: What is uncertain, and what would resolve it.
        up: The vertical in the sensor's axes during the walks, as x, y and z.
    """

    person: str
    wearing: int
    sensor: str
    segment: str | None
    status: Status
    confidence: float
    known: str | None
    labelled: str | None
    verdict: Verdict | None
    mislabelled_in: list[str]
    trials: list[str]
    rotation: Array | None
    error_deg: float | None
    advice: str | None
    up: tuple[float, ...] | None = None
    # To compare people by, where the rotation is a little short of `ok`. It is not in the JSON.
    _rough_rotation: Array | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, repr=False)
class Audit(Result[AuditedTrial]):
    """The result of `check` or `organize` for a study. `result[name]` is one trial's row.

    Attributes:
        verdict: `mismatch` if any trial is, `confirmed` if all are and every label and pin has its sensor, and else
            `undecided`.
        counts: The number of trials with each verdict.
        trials: By person, in order of time or of their names.
        sensors: Each sensor in each wearing.
        changes: Why each further wearing of a person is a new one.
        notes: About the study as a whole.
        folder: What `organize` wrote.
        files: The study's table, with every file that was found.
        pattern: The one that was given or inferred.
        unusual: The sensors that are mounted unlike the rest of the study's.
    """

    verdict: Verdict
    counts: dict[str, int]
    trials: list[AuditedTrial]
    sensors: list[WornSensor] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    folder: str | None = None
    files: list[StudyFile] = field(default_factory=list)
    pattern: str | None = None
    unusual: list[str] = field(default_factory=list)
    # For the report, by person, wearing and sensor. It is not in the JSON.
    _excerpts: dict[tuple[str, int, str], Excerpt] = field(default_factory=dict, compare=False)

    columns = ("name", "wearing", "verdict", "packet_loss")
    summed_up_by = "verdict"

    @property
    def rows(self) -> list[AuditedTrial]:
        return self.trials

    def to_frame(self, table: str = "trials") -> "pandas.DataFrame":
        """A pandas frame of the `trials`, the `sensors` or the `files`. It needs the `pandas` extra."""
        if table not in ("trials", "sensors", "files"):
            raise InputError(f"A study has the tables trials, sensors and files, not {table!r}.")
        return rows_to_frame(getattr(self, table))
