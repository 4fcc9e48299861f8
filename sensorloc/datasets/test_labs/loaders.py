"""A loader for each test lab. Each yields trials at the device's own rate, with its authors' labels."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from sensorloc.datasets.catalogue import TEST_LABS
from sensorloc.datasets.trial import G_AND_DEGREES, Piece, Trial, exactly, on_grid, trials_of
from sensorloc.kinematics.signals import GRAVITY, Array
from sensorloc.reading import read
from sensorloc.segments import canonical, either_side

_ONLY_PERSON = "p01"  # in a lab that has one
_LONGEST_GAP_S = 0.2
_DEGREES = np.repeat([1, np.pi / 180], 3)  # from m/s² and °/s


def _trial(
    person: str, activity: str, name: str, sensors: Sequence[Array], labels: Sequence[str], rate_hz: float
) -> Trial:
    """From each sensor's samples (samples, 3 or 6), in m/s² and rad/s. They are cut to one length."""
    signals = np.zeros((len(sensors), min(map(len, sensors)), 6), np.float32)
    for row, samples in zip(signals, sensors, strict=True):
        row[:, : samples.shape[1]] = samples[: len(row)]
    return Trial(person, activity, name, signals, [either_side(label) for label in labels], True, rate_hz)


def _on_one_grid(streams: Sequence[tuple[Array, Array]], rate_hz: float) -> list[Array]:
    """Streams of times in s and values, over the time that they share."""
    grid_s = np.arange(max(times[0] for times, _ in streams), min(times[-1] for times, _ in streams), 1 / rate_hz)
    return [on_grid(times, values, grid_s, _LONGEST_GAP_S) for times, values in streams]


def _xsens(files: Sequence[Path], activity: str, name: str, labels: Mapping[str, str]) -> Trial:
    """`labels` are by the end of each file's name."""
    recording = read([path for ending in labels for path in files if path.stem.endswith(ending)])
    by_ending = {
        ending: k for ending in labels for k, paths in enumerate(recording.files) if paths[0].stem.endswith(ending)
    }
    signals = recording.signals()[[by_ending[ending] for ending in labels]]
    return Trial(_ONLY_PERSON, activity, name, signals, exactly(*labels.values()), True, recording.rate_hz)


def _full_body(files: list[Path]) -> Iterator[Trial]:
    labels = {
        "2d": "pelvis", "2a": "sternum", "29": "head",
        "25": "left_shoulder", "26": "left_upper_arm", "27": "left_forearm", "28": "left_hand",
        "2f": "right_shoulder", "34": "right_upper_arm", "30": "right_forearm", "23": "right_hand",
        "2c": "left_upper_leg", "33": "left_lower_leg", "31": "left_foot",
        "2b": "right_upper_leg", "2e": "right_lower_leg", "24": "right_foot",
    }  # fmt: skip
    yield _xsens(files, "walking", "walk", labels)


def _lower_body(files: list[Path]) -> Iterator[Trial]:
    """Each shank has two sensors, so the walk comes once with each pair."""
    others = {
        "B91": "pelvis",
        "C45": "left_upper_leg",
        "C3C": "right_upper_leg",
        "C55": "left_foot",
        "C48": "right_foot",
    }
    for name, (left, right) in {"walk": ("C44", "C47"), "second_shanks": ("BA5", "C35")}.items():
        yield _xsens(files, "walking", name, others | {left: "left_lower_leg", right: "right_lower_leg"})


def _opensense_no_gyro(files: list[Path]) -> Iterator[Trial]:
    """`read` rebuilds the angular velocity from the rotation matrices."""
    labels = {
        "2268": "sternum", "2279": "pelvis",
        "21EE": "left_upper_leg", "21ED": "left_lower_leg", "21E6": "left_foot",
        "227C": "right_upper_leg", "227D": "right_lower_leg", "21EF": "right_foot",
    }  # fmt: skip
    yield _xsens(files, "walking", "walk", labels)


def _fan_landing(files: list[Path]) -> Iterator[Trial]:
    left = {"4910": "left_upper_leg", "490A": "left_lower_leg"}
    right = {"4912": "right_upper_leg", "4916": "right_lower_leg"}
    yield _xsens(files, "drop_landing", "010", left)
    yield _xsens(files, "cutting", "015", right)


def _arms_at_work(files: list[Path]) -> Iterator[Trial]:
    labels = {"atr01": "right_forearm", "atr02": "left_forearm", "atr03": "right_upper_arm", "atr04": "left_upper_arm"}
    tables = [np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(7)) for path in files]
    rate_hz = 100 / 3
    streams = [((rows[:, 0] - tables[0][0, 0]) / 1000, rows[:, 1:] * G_AND_DEGREES) for rows in tables]
    places = [labels[path.parent.name] for path in files]
    yield _trial("U0209", "packing", "S0500", _on_one_grid(streams, rate_hz), places, rate_hz)


def _qmt(files: list[Path]) -> Iterator[Trial]:
    """Where the assorted movements end and the walk starts is model-labelled. `lower_back` is none of our segments."""
    from scipy.io import loadmat

    stored = loadmat(files[0], simplify_cells=True)
    labels = {name: label for name in stored if name != "lower_back" and (label := canonical(name))}
    for activity, part in {"assorted": slice(0, 5400), "walking": slice(5500, 9850)}.items():
        sensors = [np.hstack([stored[name]["acc"], stored[name]["gyr"]])[part] for name in labels]
        yield _trial(_ONLY_PERSON, activity, activity, sensors, list(labels.values()), 100)


def _uniss(files: list[Path]) -> Iterator[Trial]:
    from scipy.io import loadmat

    places = ("LowerBack", "LeftShank", "RightShank")
    for path in files:
        stored = loadmat(path, simplify_cells=True)["MIMU"]
        sensors = [np.hstack([stored[place]["acc"], stored[place]["gyr"]]) * G_AND_DEGREES for place in places]
        yield _trial(path.stem.partition("-")[0], "walking", "walk", sensors, places, float(stored["Fs"]))


def _sampling_times_s(counts: Array, arrivals_s: Array) -> Array:
    """A line through the counter. Some packets arrive seconds late, so it is fitted again to the earlier half."""
    times_s: Array = np.polyval(np.polyfit(counts, arrivals_s, 1), counts)
    for _ in range(3):
        early = arrivals_s - times_s <= np.median(arrivals_s - times_s)
        times_s = np.polyval(np.polyfit(counts[early], arrivals_s[early], 1), counts)
    return times_s


def _actrectut(files: list[Path]) -> Iterator[Trial]:
    """A row has its time of arrival, the device and a counter. The gyroscopes have two axes, and are not used."""
    labels, rate_hz = {"S131": "right_hand", "S111": "right_forearm", "S125": "right_upper_arm"}, 32.0
    for folder in sorted({path.parent for path in files}):
        streams = []
        for device in labels:
            rows = np.loadtxt(folder / f"{device}.dat", usecols=range(6))
            times_s = _sampling_times_s(np.unwrap(rows[:, 2], period=2**16), rows[:, 0])
            streams.append((times_s, rows[:, 3:] * GRAVITY / 1024))
        person = folder.name.partition("_")[0]
        yield _trial(person, "gestures", "gestures", _on_one_grid(streams, rate_hz), list(labels.values()), rate_hz)


def _duesseldorf_ax6(files: list[Path]) -> Iterator[Trial]:
    tables = [np.loadtxt(path, delimiter=",", skiprows=1) for path in files]
    sensors = _on_one_grid([(rows[:, 0], rows[:, 1:] * _DEGREES) for rows in tables], 200)
    yield _trial(
        _ONLY_PERSON, "undocumented", "video1", sensors, [path.stem.removesuffix("_aligned") for path in files], 200
    )


def _ppp(files: list[Path]) -> Iterator[Trial]:
    """The watch's side is not documented."""
    folder = files[0].parent
    scales = json.loads((folder / "imu_meta.json").read_bytes())["sensors"][1]["scale_factors"]
    values = np.fromfile(folder / "imu_values.bin", "<i2").reshape(-1, 6) * scales * _DEGREES
    times_s = np.fromfile(folder / "imu_time.bin", "<f4").astype(float).cumsum() / 1000
    yield _trial(_ONLY_PERSON, "daily_life", "week104", _on_one_grid([(times_s, values)], 100), ["forearm"], 100)


def _impactr(files: list[Path]) -> Iterator[Trial]:
    recording = read(files)
    yield _trial(_ONLY_PERSON, "undocumented", "hip", list(recording.acc), ["pelvis"], recording.rate_hz)


def _sit2stand(files: list[Path]) -> Iterator[Trial]:
    rows = np.loadtxt(files[0], delimiter=",")
    sensors = _on_one_grid([((rows[:, 0] - rows[0, 0]) / 1e6, rows[:, 1:])], 128)
    yield _trial(_ONLY_PERSON, "sit_to_stand", "sample", sensors, ["pelvis"], 128)


def _ms_indoor(files: list[Path]) -> Iterator[Trial]:
    """The surveyors have no names, so a site on one day stands for a person."""
    for path in files:
        text, streams = path.read_text(encoding="utf-8"), []
        for kind in ("ACCELEROMETER", "GYROSCOPE"):
            rows = np.array(re.findall(rf"^(\d+)\tTYPE_{kind}\t(\S+)\t(\S+)\t(\S+)", text, re.MULTILINE), float)
            streams.append((rows[:, 0] / 1000, rows[:, 1:]))
        person = f"{path.parents[2].name}-{datetime.fromtimestamp(streams[0][0][0], UTC):%m%d}"
        yield _trial(person, "walking", path.stem[:8], [np.hstack(_on_one_grid(streams, 50))], ["held"], 50)


def _motionsense(files: list[Path]) -> Iterator[Trial]:
    """Core Motion splits the acceleration into gravity and the rest, and reads -1 g upwards."""
    for path in files:
        gravity, gyr, user = np.split(np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(4, 13)), 3, 1)
        yield _trial(
            path.stem, "walking", "wlk_7", [np.hstack([-(gravity + user) * GRAVITY, gyr])], ["trouser_pocket"], 50
        )


_LOADERS: dict[str, Callable[[list[Path]], Iterator[Trial]]] = {
    "full_body": _full_body,
    "lower_body": _lower_body,
    "opensense_no_gyro": _opensense_no_gyro,
    "arms_at_work": _arms_at_work,
    "qmt": _qmt,
    "uniss": _uniss,
    "actrectut": _actrectut,
    "duesseldorf_ax6": _duesseldorf_ax6,
    "fan_landing": _fan_landing,
    "ppp": _ppp,
    "impactr": _impactr,
    "sit2stand": _sit2stand,
    "ms_indoor": _ms_indoor,
    "motionsense": _motionsense,
}


def files_in(root: Path) -> dict[str, list[Path]]:
    """Each test lab's files in a folder that `datasets get` wrote to, or in one lab's own folder."""
    folders = {
        lab: root if root.resolve().name == lab and not (root / lab).is_dir() else root / lab for lab in TEST_LABS
    }
    present = {
        lab: [folder / path for path in TEST_LABS[lab].blobs if (folder / path).is_file()]
        for lab, folder in folders.items()
    }
    return {lab: files for lab, files in present.items() if files}


def load_lab(lab: str, files: list[Path]) -> list[Trial]:
    """Raises `InputError` if a file is not in its authors' layout."""
    return list(trials_of([Piece(files[0].parent, lambda: _LOADERS[lab](files))]))
