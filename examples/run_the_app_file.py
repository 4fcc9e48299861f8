"""Name the segment of each sensor with the file for apps. It needs only onnxruntime and NumPy.

python run_the_app_file.py models/app/sensorloc.onnx RECORDING.csv RATE_HZ

The CSV has a header. Each row is one instant: the time, then for each sensor acc x, y, z in m/s² and gyr x, y, z in
rad/s.
"""

import json
import sys

import numpy as np
import onnxruntime

SEGMENTS = 17  # the labels after these are the places of a phone

model, table, rate_hz = sys.argv[1:]
rows = np.loadtxt(table, np.float32, delimiter=",", skiprows=1)
signals = rows[:, 1:].reshape(len(rows), -1, 6).swapaxes(0, 1)  # (sensors, samples, 6)

session = onnxruntime.InferenceSession(model)
metadata = json.loads(session.get_modelmeta().custom_metadata_map["sensorloc"])
inputs = {
    "acc": signals[..., :3].copy(),
    "gyr": signals[..., 3:].copy(),
    "rate_hz": np.array(rate_hz, np.float32),
    "allowed": (np.arange(len(metadata["labels"])) < SEGMENTS).astype(np.float32),
}
for number, (segment, confidence, ok, known) in enumerate(zip(*session.run(None, inputs), strict=True), 1):
    if ok:
        print(f"Sensor {number}: {metadata['labels'][segment]} ({confidence:.1%})")
    else:
        print(f"Sensor {number}: {metadata['names'][known] if known >= 0 else 'unknown'}, and no more is sure")
