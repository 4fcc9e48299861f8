# The shipped model. Build the corpus first: see docs/training.md.
name: sensorloc-3
data: corpus
labels:
  [pelvis, sternum, head, left_shoulder, left_upper_arm, left_forearm, left_hand, right_shoulder, right_upper_arm,
   right_forearm, right_hand, left_upper_leg, left_lower_leg, left_foot, right_upper_leg, right_lower_leg, right_foot,
   trouser_pocket, back_pocket, jacket_pocket, held, backpack, handbag]
shares:
  # Simulated
  cmu_mocap: 9
  cmu_mocap+walks: 3
  cmu_mocap+carried: 3.5
  cmu_mocap+brisk: 3.5
  cmu_everyday: 10
  cmu_everyday+carried: 1.2
  accad: 1.2
  accad_female: 0.8
  uiprmd: 3.5
  walker: 0.6
  exercises: 3
  workers: 13
  steppers: 3
  # Real
  hugadb: 4
  dsads: 4.5
  sfu_falls: 4.5
  marpino: 2.5
  stroke: 2.5
  umafall: 4
  trunkyxl: 1.3
  kiel: 2.5
  ter_har: 3
  hifd: 2
  spar: 1.5
  utd_mhad: 1.3
  wisdm: 4
  brajdic: 3.5
  uji_tug: 1
  eargait: 0.4
  selfback: 3.5
  casale: 1
  daphnet: 1.2
  dot_arms: 1
  imt: 0.4
  opensimrt: 0.05
  sisfall: 3
  weda: 2
  classyglass: 3
  pdiot: 2.5
  technion: 0.6
  queens: 3
  lmu: 1
  # Real, with simulated additions
  dsads+arms: 1.5
  umafall+arms: 1
  sfu_falls+arms: 0.7
  ter_har+arms: 2
  hifd+arms: 1
  spar+arms: 1
  utd_mhad+arms: 0.6
  wisdm+arms: 3.5
  uji_tug+arms: 0.4
  weda+arms: 0.6
  hugadb+backwards: 0.4
  dsads+backwards: 0.3
  sfu_falls+backwards: 0.3
  marpino+backwards: 0.3
  kiel+backwards: 0.2
  hugadb+slow: 0.7
  dsads+slow: 0.4
  sfu_falls+slow: 0.6
  marpino+slow: 0.5
  kiel+slow: 0.4
  umafall+slow: 0.4
  sisfall+slow: 0.3
  weda+slow: 0.2
  classyglass+slow: 0.3
  hugadb+loose: 0.5
  dsads+loose: 0.7
  sfu_falls+loose: 0.6
  umafall+loose: 0.8
  kiel+loose: 0.4
  hifd+loose: 0.1
  wisdm+loose: 0.3
  sisfall+loose: 0.4
  weda+loose: 0.3
  classyglass+loose: 0.5
  eargait+loose: 0.05
splits: [train, test]
simulated: 0
start_from: sensorloc-2.npz
sizes: {revision: 3, channels: 80, layers: 4, walk_gain: 1.7}
loss: assignment
without_gyroscope: 0.3
steps: 40250
sets_per_step: 64
learning_rate: 0.002
weight_decay: 0.1
averaging: 0.999
steps_per_checkpoint: 250
confidence: shipped
threads: 1
trainer:
  precision: auto
