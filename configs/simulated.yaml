# What the models that leave labs out have in common: the shipped recipe from scratch, on simulated data alone.
extends: shipped.yaml
name: simulated
start_from: null
leave_out:
  [hugadb, dsads, sfu_falls, marpino, stroke, umafall, trunkyxl, kiel, ter_har, hifd, spar, utd_mhad, wisdm, brajdic, uji_tug,
   eargait, selfback, casale, daphnet, dot_arms, imt, opensimrt, sisfall, weda, classyglass, pdiot, technion, queens, lmu]
steps: 2000
learning_rate: 0.004
weight_decay: 0.05
averaging: 0
steps_per_checkpoint: 200
confidence: null
