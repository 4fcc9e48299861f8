"""One trial's folder, with its files named by segment."""

import shutil
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from sensorloc.errors import InputError
from sensorloc.output.naming import Naming
from sensorloc.output.opensense import write_opensense
from sensorloc.output.opensense_mappings import why_unusable, write_mappings
from sensorloc.output.tables import write_rows, write_signals
from sensorloc.recording import Recording

_MAPPINGS = "opensense_mappings.xml"


def write_trial(root: Path, shown_as: Path, recording: Recording, naming: Naming, rotate: bool) -> list[str]:
    """Returns the lines about OpenSense."""
    for i, file in naming.files(recording, rotate).items():
        write_signals(root / file, recording, {i: naming.rotations.get(i) if rotate else None})
    if not naming.segments:
        return []
    write_rows(
        root / "labels.csv", [("sensor", "segment"), *((recording.ids[i], x) for i, x in naming.segments.items())]
    )
    copies = _copy_originals(root / "originals", recording, naming.stems)
    try:
        lines = write_opensense(root / "opensense", shown_as / "opensense", recording, naming)
    except InputError as error:
        lines = [f"No orientations for OpenSense. {error}"]
    return lines + _mappings(root, recording, naming.segments, copies)


def _copy_originals(folder: Path, recording: Recording, names: dict[int, str]) -> dict[int, Path]:
    """Byte for byte, where a file holds just one sensor. Returns the copies that hold all of a sensor."""
    users, whole = Counter(file for files in recording.files for file in files), {}
    for i, name in names.items():
        for file in (file for file in recording.files[i] if users[file] == 1):
            if len(recording.files[i]) > 1:
                target = folder / name / file.name
            else:
                target = whole[i] = folder / (name + "".join(file.suffixes[-1 - (file.suffix == ".gz") :]))
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)
    return whole


def _mappings(root: Path, recording: Recording, settled: Mapping[int, str], copies: dict[int, Path]) -> list[str]:
    """One for the files as they were read, and one for their copies if OpenSense can use them. Returns a warning."""
    originals = {i: files[0] for i, files in enumerate(recording.files) if len(files) == 1}
    write_mappings(root / _MAPPINGS, recording, settled, originals)
    reason = why_unusable(recording, settled)
    if reason is None and len(copies) < len(settled):
        reason = "it reads only unpacked files of one sensor each"
    if reason:
        return [f"OpenSense cannot use {_MAPPINGS}: {reason}."]
    write_mappings(root / "originals" / _MAPPINGS, recording, settled, copies)
    return []
