# The shipped recipe at a short budget, for ablations. Score the runs on the datasets that it leaves out.
extends: short.yaml
name: ablation
leave_out: [stroke, sfu_falls, kiel, ter_har, hifd, dot_arms, imt]
steps: 800
sets_per_step: 26
steps_per_checkpoint: 400
