# A model of the small size by itself, distilled from the shipped large one. The shipped small one comes from shipped.yaml.
extends: shipped.yaml
name: small
folds: []
variants: {}
teacher: large
teacher_from: 0
sizes: {decimation: 4, filters: 48, channels: 48, width: 64, edge_width: 16, layers: 3}
steps: 14000
learning_rate: 0.004
weight_decay: 0.05
confidence: small
