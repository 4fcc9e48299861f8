"""Kinds of file that are recognised but not read, each with the way to bring it in."""

import re
import zipfile
from pathlib import Path

_AS_ARRAY = "and pass the array to sensorloc.read, or save it as CSV"
_UNPACK = "Unpack it first"
_KINDS = (  # a pattern for the file's first bytes, what it is, and what to do
    (rb"version https://git-lfs", "a Git LFS pointer, not the data", "Fetch them with `git lfs pull`"),
    (rb"(\.\./|\.git|/)[\w./]*annex/objects/", "a git-annex pointer, not the data", "Fetch them with `datalad get`"),
    (rb"\x93NUMPY", "a NumPy array", "Load it with numpy.load " + _AS_ARRAY),
    (rb"\x80[\x02-\x05]", "a Python pickle, which can run code and is never opened", "Save the data as CSV or Parquet"),
    (rb"\xd0\xcf\x11\xe0", "an old Excel workbook or another Office file", "Save it as .xlsx or CSV"),
    (rb"SQLite format 3", "an SQLite database", "Export the table of samples as CSV"),
    (rb"ARROW1", "a Feather file", "Load it with pandas and pass the frame to sensorloc.read, or save it as Parquet"),
    (rb"\xfa\xff", "an Xsens .mtb log", "Export it as text from MT Manager"),
    (
        rb"(0 {7}|\xffBIOSEMI).{160}\d\d.\d\d.\d\d",
        "an EDF or BDF file",
        "Export the signals as CSV, as EDFbrowser does",
    ),
    (rb"XDF:", "an XDF file of Lab Streaming Layer", "Load the IMU's stream with pyxdf " + _AS_ARRAY),
    (rb"\x00\x10\x00{6}.{8}datx", "a Delsys HPF file", "Export it as CSV with the Delsys File Utility"),
    (rb"[\x0c\x0e].{7}\.FIT", "a Garmin FIT file", "Export its accelerometer_data messages as CSV, as FitCSVTool does"),
    (rb"\xfd7zXZ|BZh\d|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar", "an archive of a kind that is not read", _UNPACK),
    (
        rb"(\xef\xbb\xbf)?\s*(\{\s*\"|\[\s*[{\[])",
        "JSON",
        "Load it with pandas and pass the frame to sensorloc.read, or export CSV",
    ),
)


def what_it_is(path: Path, start: bytes) -> str | None:
    """A message for a file of a kind that is not read, from its first bytes."""
    for pattern, kind, way in _KINDS:
        if re.match(pattern, start, re.DOTALL):
            return f"{path}: {kind}. {way}."
    if start.startswith(b"PK") and (names := zip_names(path)) and all(name.endswith(".npy") for name in names):
        return f"{path}: NumPy arrays (npz). Load it with numpy.load {_AS_ARRAY}."
    return None


def zip_names(path: Path) -> list[str]:
    """Empty for a file that is no valid zip archive."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return []


def missing(path: Path) -> str:
    if path.is_symlink() and "annex/objects" in path.readlink().as_posix():
        return f"{path}: a git-annex link whose data are not here. Fetch them with `datalad get` or `git annex get`."
    return f"{path}: no such file or folder."
