# Only data whose stated licence allows commercial use, and the parametric simulation. See models/README.md.
extends: short.yaml
name: commercial
leave_out: [hugadb, sfu_falls, marpino, umafall, trunkyxl, ter_har, hifd, utd_mhad, wisdm, brajdic, selfback, casale, daphnet,
  dot_arms, opensimrt, sisfall, weda, pdiot, technion, queens, bilkent_therapy, fallalld, eth_swim, adept_run, jump_rope, chewml,
  sfu_phones, wuhan, mems_group, kaji, mechlab, vehicles]
