"""The user's word on which sensor is where: from a CSV, JSON or OpenSense mappings file, or the sensors' names."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import ParseError

from sensorloc.errors import InputError
from sensorloc.reading.tables import text
from sensorloc.reading.tables.table import split
from sensorloc.recording import Recording
from sensorloc.segments import find_in, is_segment_name

Labels = Mapping[str, str] | str | os.PathLike[str]
_MAX_BYTES = 2**20
_TRIALS = "*/*/**/labels.csv"


def as_mapping(labels: Labels) -> Mapping[str, str]:
    if not isinstance(labels, Mapping | str | os.PathLike):
        raise InputError(f"Labels are segments by sensor id, or the path of a file, not a {type(labels).__name__}.")
    return labels if isinstance(labels, Mapping) else read_labels(Path(labels))


def labels_file_in(folder: Path) -> Path | None:
    """A folder's `labels.csv`, else its OpenSense mappings, else a JSON file that pairs sensors with segments."""
    if (folder / "labels.csv").is_file():
        return folder / "labels.csv"
    for path in (*sorted(folder.glob("*.[xX][mM][lL]")), *sorted(folder.glob("*.[jJ][sS][oO][nN]"))):
        with suppress(InputError, OSError):
            if read_labels(path):
                return path
    return None


def read_labels(path: Path) -> dict[str, str]:
    """Segment by sensor, both as the file spells them."""
    if not path.is_file():
        raise InputError(f"{path}: no such labels file.")
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path}: too large for a labels file. It needs only the columns sensor,segment.")
    content = "".join(text.blocks(path))
    pairs = {"<": _from_xml, "{": _from_json}.get(content.lstrip()[:1], _from_table)(path, content)
    labels: dict[str, str] = {}
    for sensor, segment in pairs:
        if not sensor or not segment:
            raise InputError(f"{path}: the entry for {sensor or segment} lacks its sensor or its segment.")
        if labels.setdefault(sensor, segment) != segment:
            raise InputError(f"{path}: {sensor} is labelled both {labels[sensor]} and {segment}.")
    if not labels:
        raise InputError(f"{path}: no labels in it.")
    return labels


def _from_table(path: Path, content: str) -> list[tuple[str, str]]:
    lines = content.split("\n")
    for number, line in enumerate(lines):
        for delimiter in ",;\t|":
            names = [name.lower() for name in split(line, delimiter)]
            if "sensor" in names and "segment" in names:
                rows = [
                    split(row, delimiter) + [""] * len(names) for row in lines[number + 1 :] if not row.startswith("#")
                ]
                # `organize` puts an apostrophe before an id that a spreadsheet would take for a formula.
                pairs = [
                    (re.sub(r"^'(?=[=+@-])", "", row[names.index("sensor")]), row[names.index("segment")])
                    for row in rows
                ]
                return [pair for pair in pairs if any(pair)]
    raise InputError(f"{path}: no header row with the columns sensor,segment.")


def _from_xml(path: Path, content: str) -> list[tuple[str, str]]:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        root = fromstring(content.strip())
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{path}: not a readable OpenSense mappings file ({error}).") from error
    sensors = root.iter("ExperimentalSensor")
    return [(s.get("name", "").strip("_ "), (s.findtext("name_in_model") or "").strip()) for s in sensors]


def _from_json(path: Path, content: str) -> list[tuple[str, str]]:
    """Segments by sensor, or sensors by segment. Other entries, such as a rate, are passed over."""
    try:
        entries = {key: str(value) for key, value in json.loads(content).items() if isinstance(value, str | int)}
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not readable as JSON ({error}).") from error
    by_segment = [(sensor, name) for name, sensor in entries.items() if is_segment_name(name)]
    by_sensor = [(sensor, name) for sensor, name in entries.items() if is_segment_name(name)]
    pairs = max(by_sensor, by_segment, key=len)
    if 2 * len(pairs) <= len(entries):
        raise InputError(f'{path}: it does not pair sensors with segments, as {{"imu1": "left_foot"}} does.')
    return pairs


def labels_from_names(recording: Recording) -> dict[str, str]:
    """The segments that the ids, the file names or the vendor's site names spell out."""
    by_id = {i: find_in(i) or find_in(name) for i, name in zip(recording.ids, recording.names, strict=True)}
    if not any(by_id.values()):
        raise InputError(f"No segment is named in {', '.join(recording.names)}. Give the labels with --labels.")
    return {sensor: segment for sensor, segment in by_id.items() if segment}


def is_labelled_folder(root: Path, least_trials: int = 1) -> bool:
    return any(islice(root.glob(_TRIALS), least_trials - 1, None))


def labelled_folders(root: Path) -> list[Path]:
    """The trials in `ROOT/<person>/<activity>/`, or in folders below those."""
    folders = sorted(path.parent for path in root.glob(_TRIALS))
    if not folders:
        raise InputError(f"{root}: no <person>/<activity>/labels.csv in it, so it is not a labelled folder.")
    return folders
