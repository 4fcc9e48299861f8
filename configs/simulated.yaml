# The shipped recipe as one brief run, on simulated data alone.
extends: short.yaml
name: simulated
leave_out:
  [hugadb, dsads, sfu_falls, marpino, stroke, umafall, trunkyxl, kiel, ter_har, hifd, spar, utd_mhad, wisdm, brajdic, uji_tug,
   eargait, selfback, casale, daphnet, dot_arms, imt, opensimrt, sisfall, weda, classyglass, pdiot, technion, queens, lmu,
   bilkent_therapy, fallalld, eth_swim, assist, adept_run, jump_rope, chewml, sfu_phones, wuhan, mems_group, kaji, mechlab,
   vehicles]
steps: 2000
