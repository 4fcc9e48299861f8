# The shipped model. Build the corpus first: see docs/training.md.
name: sensorloc-2
data: corpus
labels:
  [pelvis, sternum, head, left_shoulder, left_upper_arm, left_forearm, left_hand, right_shoulder, right_upper_arm,
   right_forearm, right_hand, left_upper_leg, left_lower_leg, left_foot, right_upper_leg, right_lower_leg, right_foot,
   trouser_pocket, back_pocket, jacket_pocket, held, backpack, handbag]
shares:
  # Simulated
  cmu_mocap: 12
  cmu_mocap+walks: 4
  cmu_mocap+carried: 4.5
  cmu_mocap+brisk: 4
  accad: 1.5
  uiprmd: 4
  walker: 0.7
  exercises: 2
  workers: 15
  steppers: 3.5
  # Real
  hugadb: 5
  dsads: 5
  sfu_falls: 4.5
  marpino: 2.5
  stroke: 3
  umafall: 4
  trunkyxl: 1.5
  kiel: 2.5
  ter_har: 4
  hifd: 2
  spar: 1.5
  utd_mhad: 1.5
  wisdm: 4
  brajdic: 4
  uji_tug: 1
  eargait: 0.5
  selfback: 3.5
  casale: 1
  daphnet: 1.2
  # Real, with simulated additions
  dsads+arms: 1.5
  umafall+arms: 1
  sfu_falls+arms: 0.7
  ter_har+arms: 3
  hifd+arms: 1.2
  spar+arms: 0.8
  utd_mhad+arms: 0.6
  wisdm+arms: 5
  uji_tug+arms: 0.4
  hugadb+backwards: 0.4
  dsads+backwards: 0.3
  sfu_falls+backwards: 0.3
  marpino+backwards: 0.3
  kiel+backwards: 0.2
  hugadb+loose: 0.6
  dsads+loose: 0.8
  sfu_falls+loose: 0.5
  umafall+loose: 0.8
  kiel+loose: 0.4
  hifd+loose: 0.1
  wisdm+loose: 0.3
# These join late. The first part of the run is then an auditor of the real ones, and the start of every left-out model.
late:
  [stroke, sfu_falls, marpino, kiel, ter_har, hifd, spar, utd_mhad, wisdm, uji_tug, selfback, casale, daphnet,
   cmu_mocap+brisk]
late_from: 6000
sizes: {revision: 2, channels: 80, layers: 4}
loss: assignment
without_gyroscope: 0.3
steps: 20000
sets_per_step: 52
learning_rate: 0.003
weight_decay: 0.1
steps_per_checkpoint: 500
confidence: models/confidence.json
threads: 1
trainer:
  precision: auto
