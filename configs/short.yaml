# The shipped recipe as one run from scratch, in ten minutes.
extends: shipped.yaml
name: short
folds: []
variants: {}
splits: [train]
averaging: 0
sets_per_step: 52
steps: 1400
learning_rate: 0.004
weight_decay: 0.05
steps_per_checkpoint: 350
teacher_from: 0
half_precision: false
compile: false
