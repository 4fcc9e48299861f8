"""Write export/web/src/parameters.js from sensorloc/parameters.py, so that both libraries have the same thresholds."""

import json
from dataclasses import asdict, is_dataclass
from pathlib import Path

from sensorloc import parameters
from sensorloc.utils.atomic import write_text

PATH = Path(__file__).with_name("web") / "src" / "parameters.js"


def as_javascript() -> str:
    lines = ["// Written by export/make_parameters.py. sensorloc/parameters.py says what each value means."]
    for name, values in vars(parameters).items():
        if is_dataclass(values) and not isinstance(values, type):
            fields = [f"  {field}: {json.dumps(value)}," for field, value in asdict(values).items()]
            lines += ["", f"export const {name} = {{", *fields, "};"]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    write_text(PATH, as_javascript(), overwrite=True)
