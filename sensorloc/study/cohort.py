"""What shows only across people: a trial that is a copy of another person's, and a sensor that is mounted unusually."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.parameters import TIMELINE
from sensorloc.study.result import StudyFile, WornSensor
from sensorloc.utils.grouping import grouped

TrialKey = tuple[str, str, str]  # the person, the session and the trial
_USUAL_DEG, _UNUSUAL_DEG = 35.0, 70.0


def copies(root: Path, files: Sequence[StudyFile]) -> dict[TrialKey, str]:
    """The trials whose files are, byte for byte, those of another person's trial, with that trial's name."""
    used = [file for file in files if file.status == "used" and (root / file.file).is_file()]
    trials = grouped(used, lambda file: (file.person, file.session, file.trial))

    def sizes(key: TrialKey) -> tuple[int, ...]:
        return tuple(sorted((root / file.file).stat().st_size for file in trials[key]))

    def digests(key: TrialKey) -> frozenset[tuple[str, bytes]]:
        return frozenset((file.sensor, _digest(root / file.file)) for file in trials[key])

    twins = {}
    for same_size in grouped(trials, sizes).values():
        if len({person for person, *_ in same_size}) > 1:
            for same in grouped(same_size, digests).values():
                for key in same:
                    if other := next((other for other in same if other[0] != key[0]), None):
                        twins[key] = "/".join(filter(None, other))
    return twins


def _digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _angles_deg(sensors: Sequence[WornSensor]) -> np.ndarray:
    """(sensors, sensors): between their rotations where both have one, and else between their verticals."""
    ups = np.array([sensor.up for sensor in sensors])
    rotations = np.array([np.full((3, 3), np.nan) if s._rough_rotation is None else s._rough_rotation for s in sensors])
    by_rotation = np.degrees(np.arccos(np.clip((np.einsum("aij,bij->ab", rotations, rotations) - 1) / 2, -1, 1)))
    return np.where(np.isnan(by_rotation), quat.angle_deg(ups[:, None], ups), by_rotation)


def unusual_mountings(sensors: Sequence[WornSensor]) -> dict[tuple[str, int, str], str]:
    """By person, wearing and sensor: those that sit unlike the same sensor in the rest of the study.

    That counts only where the rest agree, so that the protocol evidently prescribes a mounting. Of two people who
    differ, it cannot say who is right, and names both if their other sensors agree.
    """
    usable = [sensor for sensor in sensors if sensor.up and not sensor.mislabelled_in]
    groups = grouped(usable, lambda sensor: sensor.segment if sensor.status == "ok" else sensor.sensor)
    angles: Mapping = {key: _angles_deg(group) for key, group in groups.items() if len({s.person for s in group}) > 1}
    # With few people, two mountings of some sensor agree by chance.
    if 2 * sum((matrix < _USUAL_DEG).mean(1).max() > 0.6 for matrix in angles.values()) < len(angles):
        return {}
    unusual = {}
    for key, matrix in angles.items():
        typical = int((matrix < _USUAL_DEG).sum(1).argmax())
        if len(matrix) == 2 and matrix[0, 1] > TIMELINE.upside_down_deg:
            odd = {0: (matrix[0, 1], groups[key][1].person), 1: (matrix[0, 1], groups[key][0].person)}
        elif len(matrix) > 2 and (matrix[typical] < _USUAL_DEG).mean() > 0.6:
            odd = {
                k: (angle, "the rest of the study") for k, angle in enumerate(matrix[typical]) if angle > _UNUSUAL_DEG
            }
        else:
            continue
        for number, (angle, other) in odd.items():
            sensor = groups[key][number]
            text = (
                f"{sensor.person}: {sensor.sensor} is mounted differently from that of {other}, "
                f"turned by about {angle:.0f}°."
            )
            unusual[sensor.person, sensor.wearing, sensor.sensor] = text
    return unusual
