# The shipped baseline: a CNN on each sensor's raw windows, on the same data as the shipped set transformers.
extends: shipped.yaml
name: per-sensor
architecture: per_sensor
loss: cross_entropy
rotate: true
folds: []
variants: {}
teacher_from: 0
steps: 10000
learning_rate: 0.004
weight_decay: 0.05
averaging: 0.998
compile: false
