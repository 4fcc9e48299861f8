# The shipped permissive model: a small one from simulation and the datasets whose own terms allow commercial use.
# Its teachers and its confidence come from the same data. See models/README.md.
extends: shipped.yaml
name: sensorloc-4-permissive
leave_out:
  [accad, accad_female, hugadb, dsads, sfu_falls, marpino, umafall, trunkyxl, ter_har, hifd, utd_mhad, wisdm, brajdic, selfback,
   casale, daphnet, dot_arms, opensimrt, sisfall, weda, pdiot, technion, queens, bilkent_therapy, fallalld, eth_swim, adept_run,
   jump_rope, chewml, sfu_phones, wuhan, mems_group, kaji, mechlab, vehicles]
folds:
  - [stroke, uji_tug, eargait, assist, imt]
  - [kiel, spar, classyglass, lmu]
members: {steps: 3000, averaging: 0.995}
variants: {}
sizes: {decimation: 4, filters: 48, channels: 48, width: 64, edge_width: 16, layers: 3}
steps: 11000
teacher_from: 8500
learning_rate: 0.004
weight_decay: 0.05
