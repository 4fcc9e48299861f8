# The shipped models, large and small, from scratch. Build the corpus first: see models/README.md.
name: sensorloc-4
data: corpus
labels:
  [pelvis, sternum, head, left_shoulder, left_upper_arm, left_forearm, left_hand, right_shoulder, right_upper_arm,
   right_forearm, right_hand, left_upper_leg, left_lower_leg, left_foot, right_upper_leg, right_lower_leg, right_foot,
   trouser_pocket, back_pocket, jacket_pocket, held, backpack, handbag]
shares:
  # Simulated
  cmu_mocap: 9
  cmu_mocap+walks: 4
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
  steppers: 2.5
  patients: 6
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
  bilkent_therapy: 2.5
  fallalld: 1.8
  eth_swim: 0.7
  assist: 0.5
  adept_run: 0.3
  jump_rope: 0.1
  chewml: 0.2
  sfu_phones: 1.2
  wuhan: 1.5
  mems_group: 0.7
  kaji: 0.15
  mechlab: 0.15
  vehicles: 1.5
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
  fallalld+arms: 0.5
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
  fallalld+loose: 0.2
splits: [train, test]
simulated: 0
loss: assignment
without_gyroscope: 0.3
steps: 22000
sets_per_step: 64
learning_rate: 0.003
weight_decay: 0.07
averaging: 0.999
half_precision: true
steps_per_checkpoint: 250
teacher_from: 17000

# A member is trained without each fold. Every real dataset is in one fold, with any other of its lab.
folds:
  - [stroke, trunkyxl, marpino, ter_har, hifd, selfback, casale, classyglass, technion, dot_arms, fallalld, wuhan,
     adept_run, kaji, bilkent_therapy/p01, vehicles/p01, vehicles/p02]
  - [sfu_falls, dsads, bilkent_therapy, spar, wisdm, daphnet, uji_tug, queens, imt, opensimrt, lmu, eth_swim, assist,
     mems_group, vehicles/p04]
  - [hugadb, kiel, umafall, sisfall, weda, utd_mhad, brajdic, pdiot, eargait, sfu_phones, jump_rope, mechlab, chewml,
     bilkent_therapy/p03, vehicles/p05, vehicles/p06]
members: {steps: 4000, learning_rate: 0.004, weight_decay: 0.05, averaging: 0.995}
variants:
  small:
    sizes: {decimation: 4, filters: 48, channels: 48, width: 64, edge_width: 16, layers: 3}
    steps: 14000
    teacher_from: 10000
    learning_rate: 0.004
    weight_decay: 0.05

compile: true
threads: 1
trainer:
  precision: auto
