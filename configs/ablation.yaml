# The shipped recipe at the one short budget that all ablations share. They are scored on the datasets left out here.
extends: short.yaml
name: ablation
leave_out: [stroke, sfu_falls, kiel, ter_har, hifd, dot_arms, imt]
steps: 800
sets_per_step: 26
steps_per_checkpoint: 400
