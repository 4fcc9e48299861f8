# The shipped recipe at a fourteenth of its length.
extends: shipped.yaml
name: short
late: []
late_from: 0
steps: 1400
learning_rate: 0.004
weight_decay: 0.05
steps_per_checkpoint: 350
confidence: null
