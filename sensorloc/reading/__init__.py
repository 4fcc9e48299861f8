"""Files to a `Recording`. `steps` takes them in this order:

1. `finding`: which files hold one trial, and what is each sensor called?
2. `formats`: one module for each, most of them on `tables`. They give `channels`.
3. `clocks`: when was each row taken?
4. `health`: which units are these, and is each sensor's signal valid?
5. `assembling`: all sensors in SI units on one grid.

`live` does the same for rows from a pipe.
"""

from sensorloc.reading.steps import read

__all__ = ["read"]
