# The baseline: a CNN on each sensor's raw windows.
extends: short.yaml
name: per-sensor
architecture: per_sensor
loss: cross_entropy
rotate: true
sizes: {}
