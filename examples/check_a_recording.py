"""Verify a recording's labels, write a report, and save its signals in body axes.

python check_a_recording.py FOLDER LABELS.csv

It writes check.html and body_axes.csv, and needs the `pandas` extra.
"""

import sys

import sensorloc

folder, labels = sys.argv[1:]
recording = sensorloc.read(folder)
check = sensorloc.check(recording, labels)
sensorloc.write_report("check.html", recording, check)
print(f"Verdict: {check.verdict}")
for sensor in check:
    if sensor.verdict == "mismatch":
        print(f"{sensor.id} is labelled {sensor.claimed}, but is on {sensor.segment}.")

# Without labels, the sensors are named by what their signals show.
body = sensorloc.calibrate(recording).apply(recording)
body.to_frame().to_csv("body_axes.csv", mode="x")
