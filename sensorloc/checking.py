"""`check`: are the sensors on as the user thinks, in one recording or in a whole study?"""

import os
from pathlib import Path
from typing import Any, overload

from sensorloc.auditing import Audit, audit
from sensorloc.errors import InputError
from sensorloc.inference.judging import Check, SensorCheck, checked
from sensorloc.inference.model import ModelSource, load_model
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
    """Judge `labels`: segments by sensor id, or the path of a CSV or OpenSense mappings file.

    Some sensors may have none. A label without a side, such as `wrist`, is right on either, and so are `arm` and `leg`.

    In place of a recording it takes the folder of a study, and returns an `Audit`. Then the labels are optional, and it
    also takes `one_person`, `labels_from_names` and the options of `read`: see docs/study.md.
    """
    if isinstance(recording, str | os.PathLike):
        return audit(Path(recording), model, labels=labels, **study)
    require_recording(recording)
    if study or labels is None:
        raise InputError(f"{', '.join(study)} is for a study's folder." if study else "There are no labels to check.")
    return checked(recording, as_mapping(labels), load_model(model))
