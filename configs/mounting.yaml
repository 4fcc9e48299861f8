# The network that `calibrate` uses. Real trials count where the same person's walks show how the sensors sat.
name: mounting
architecture: mounting
data: corpus
start_from: runs/mounting-simulated/weights.npz
splits: [train, val, test]
shares:
  cmu_mocap: 14
  cmu_mocap+walks: 5
  cmu_mocap+brisk: 1
  cmu_everyday: 9
  accad: 2
  accad_female: 1
  uiprmd: 8
  walker: 2
  exercises: 10
  workers: 6
  steppers: 7
  hugadb: 9
  dsads: 8
  sfu_falls: 9
  marpino: 2
  stroke: 2
  kiel: 2
  umafall: 3
  sisfall: 4
steps: 5000
sets_per_step: 40
learning_rate: 0.002
weight_decay: 0.05
steps_per_checkpoint: 250
threads: 1
