"""`check`: are the sensors on as the user thinks, in one recording or in a whole study?"""

import os
from pathlib import Path
from typing import Any, overload

from sensorloc.auditing import Audit, audit
from sensorloc.errors import InputError
from sensorloc.inference.model import ModelSource, load_model
from sensorloc.inference.verdicts import Check, SensorCheck, checked
from sensorloc.labels import Labels, as_mapping
from sensorloc.recording import Recording, require_recording

__all__ = ["Check", "SensorCheck", "check"]


@overload
def check(recording: Recording, labels: Labels, *, model: ModelSource = None) -> Check: ...
@overload
def check(
    recording: str | os.PathLike[str], labels: Labels | None = None, *, model: ModelSource = None, **study: Any
) -> Audit: ...
def check(recording: Any, labels: Labels | None = None, *, model: ModelSource = None, **study: Any) -> Check | Audit:
    """Test whether the sensors are on as their labels say, in one recording or in a whole study.

    Args:
        recording: A `Recording`, or the folder of a study.
        labels: Segments by sensor id, or the path of a CSV, JSON or OpenSense mappings file. Not all need one.
            A label without a side, such as `wrist`, is right on either, and so are `arm` and `leg`. For a study they
            are optional: each trial then takes the nearest labels file, or else its sensors' names.
        model: As for `identify`.
        **study: For a study: `pattern`, `manifest` or `one_person` to say how it is laid out, `labels_from_names`, and
            the options of `read`. See docs/study.md.

    Returns:
        A `Check` for a recording, and an `Audit` for a study.

    Raises:
        InputError: If the recording cannot be used, no label fits a sensor, or a study's layout is ambiguous.
    """
    if isinstance(recording, str | os.PathLike):
        return audit(Path(recording), model, labels=labels, **study)
    require_recording(recording)
    if study or labels is None:
        raise InputError(f"{', '.join(study)} is for a study's folder." if study else "There are no labels to check.")
    return checked(recording, as_mapping(labels), load_model(model))
