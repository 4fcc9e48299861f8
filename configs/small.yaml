# The small shipped model, distilled from the large one.
extends: shipped.yaml
name: sensorloc-3-small
start_from: null
teacher: large
sizes: {revision: 2, brief: true, symmetric: true, channels: 64, width: 64, edge_width: 16, layers: 3, walk_gain: 1.7}
steps: 18000
sets_per_step: 48
learning_rate: 0.004
weight_decay: 0.05
half_precision: true
confidence: small
