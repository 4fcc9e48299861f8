"""Write walk.json, the simulated walk behind the app's button."""

import json
from pathlib import Path

from sensorloc.common.signals import resample
from sensorloc.demo import simulated_walk

recording, _ = simulated_walk(seconds=6.0, stand_s=0.0)
signals = resample(recording.signals(), recording.rate_hz, 50).astype(float).round(2)
walk = {"rate": 50, "ids": recording.ids, "signals": signals.reshape(len(signals), -1).tolist()}
Path(__file__).with_name("walk.json").write_text(json.dumps(walk, separators=(",", ":")) + "\n")
