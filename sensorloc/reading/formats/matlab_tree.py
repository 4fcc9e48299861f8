"""The values in a MATLAB file, by their path through its structs and cells: version 5 by SciPy, and 7.3 by h5py.

Each is measured before it is loaded, as a small file can claim any size and any depth.
"""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sensorloc.errors import InputError
from sensorloc.reading.finding.archives import most_unpacked

MAX_BYTES, MAX_DEPTH, MAX_VALUES = 2**31, 16, 100_000
OPAQUE = object()  # a table, a timetable or another object, which only MATLAB can open
Place = tuple[str, ...]  # the names of fields, and the numbers of elements from 1
_MATRIX, _COMPRESSED = 14, 15
_COMPLEX = 0x800
_HOLDERS = (1, 2, 3)  # the classes cell, struct and object
_NUMERIC = ("double", "single", "logical", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)))


class _Budget:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.bytes = min(MAX_BYTES, most_unpacked(path))
        self.values = MAX_VALUES

    def spend(self, size: int = 0, values: int = 0, depth: int = 0) -> None:
        self.bytes, self.values = self.bytes - size, self.values - values
        if self.bytes < 0 or self.values < 0 or depth > MAX_DEPTH:
            raise InputError(
                f"{self.path}: over the limits for a MATLAB file: 2 GiB or 200 times its size unpacked, {MAX_VALUES:,} "
                f"values, and {MAX_DEPTH} levels. Save one trial's signals in a file of their own."
            )


def values_in(path: Path, start: bytes) -> dict[Place, Any]:
    """Arrays of numbers, texts and `OPAQUE`."""
    try:
        return dict(_version_7(path) if start[512:516] == b"\x89HDF" else _version_5(path, start))
    except InputError:
        raise
    except Exception as error:  # neither library has errors of its own for a damaged file
        raise InputError(f"{path}: a damaged MATLAB file ({error!r}). Save it again, or use writetable.") from error


def _version_5(path: Path, start: bytes) -> Iterator[tuple[Place, Any]]:
    try:
        from scipy.io import loadmat
    except ImportError as error:
        raise InputError(f'{path}: this needs the `matlab` extra: pip install ".[matlab]" in a checkout.') from error
    budget = _Budget(path)
    budget.spend(path.stat().st_size)
    _measure(memoryview(path.read_bytes())[128:], "<" if start[126:128] == b"IM" else ">", budget, 0)
    with warnings.catch_warnings(action="ignore"):
        variables = loadmat(path, struct_as_record=False, squeeze_me=True)
    for name, value in variables.items():
        yield from () if name.startswith("__") else _loaded((name,), value)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small one shares its eight bytes with its tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(4, kind >> 16)]
            size = 0
        elif at + 8 + size > len(data):
            raise ValueError("it is cut off")
        else:
            yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _measure(data: memoryview, order: str, budget: _Budget, depth: int) -> None:
    for kind, body in _elements(data, order):
        if not 0 < kind <= 18 or kind in (8, 10, 11):
            raise ValueError(f"an element of the unknown type {kind}")
        if kind == _COMPRESSED and not depth:
            _measure(_unpacked(body, budget), order, budget, 1)
        elif kind == _MATRIX and len(body):
            parts = _elements(body, order)
            (_, flags), (_, shape) = next(parts), next(parts)
            (bits,) = struct.unpack_from(f"{order}I", flags)
            matlab_class = bits & 0xFF
            # SciPy crashes on a numeric array that lacks its name, its values or an imaginary part that it announces.
            if 6 <= matlab_class <= 15 and sum(1 for _ in parts) < 2 + bool(bits & _COMPLEX):
                raise ValueError("an array lacks its values")
            count = math.prod(np.frombuffer(shape, f"{order}u4").tolist()) if matlab_class < 16 else 0
            if count > len(body) and matlab_class != 5:  # all but sparse ones store each element
                budget.spend(values=count)
            budget.spend(values=count if matlab_class in _HOLDERS else 1, depth=depth)
            _measure(body, order, budget, depth + 1)


def _unpacked(body: memoryview, budget: _Budget) -> memoryview:
    """It is counted first, so that too much is refused before any is kept."""
    counter = zlib.decompressobj()
    for first in range(0, len(body), 2**14):
        budget.spend(len(counter.decompress(body[first : first + 2**14])))
    return memoryview(zlib.decompress(body))


def _loaded(place: Place, value: Any) -> Iterator[tuple[Place, Any]]:
    if type(value).__name__ in ("MatlabOpaque", "MatlabObject"):
        yield place, OPAQUE
    elif hasattr(value, "_fieldnames"):
        for name in value._fieldnames:
            yield from _loaded((*place, name), getattr(value, name))
    elif isinstance(value, str):
        yield place, value
    elif isinstance(value, np.ndarray) and value.dtype.kind in "OU":
        for number, element in enumerate(value.ravel("F").tolist(), 1):
            yield from _loaded((*place, str(number)), element)
    elif np.asarray(value).dtype.kind in "fiu":
        yield place, np.asarray(value)


def _version_7(path: Path) -> Iterator[tuple[Place, Any]]:
    import h5py

    budget = _Budget(path)

    def members(group: Any) -> list[str]:
        return [x for x in group if x[0] != "#" and isinstance(group.get(x, getlink=True), h5py.HardLink)]

    def walk(place: Place, node: Any) -> Iterator[tuple[Place, Any]]:
        budget.spend(values=1, depth=len(place))
        matlab_class = bytes(node.attrs.get("MATLAB_class", b"")).decode("latin-1")
        if isinstance(node, h5py.Group):
            for name in members(node):
                yield from walk((*place, name), node[name])
        elif "MATLAB_object_decode" in node.attrs or matlab_class not in ("", "cell", "char", *_NUMERIC):
            yield place, OPAQUE
        elif not node.external and not node.is_virtual and not node.attrs.get("MATLAB_empty"):
            budget.spend(8 * int(node.size), int(node.size) * (node.dtype.kind == "O"))
            value = np.squeeze(node[()].T)
            if node.dtype.kind == "O":
                # A cell's elements follow its name. Each field of a struct array holds that field of all elements.
                head, tail = (place, ()) if matlab_class else (place[:-1], place[-1:])
                for number, reference in enumerate(value.ravel("F"), 1):
                    yield from walk((*head, str(number), *tail), file[reference])
            elif matlab_class == "char":
                yield place, value.astype("<u2").tobytes().decode("utf-16-le", "replace")
            elif node.dtype.kind in "fiu":
                yield place, value

    with h5py.File(path, "r") as file:
        for name in members(file):
            yield from walk((name,), file[name])
