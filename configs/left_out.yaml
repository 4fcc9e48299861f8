# One run like a member of the shipped recipe. Name the datasets that it must not see with `--set leave_out=[...]`.
extends: shipped.yaml
name: left-out
folds: []
variants: {}
teacher_from: 0
steps: 4000
learning_rate: 0.004
weight_decay: 0.05
averaging: 0.995
