# The start of the mounting network, on simulated people alone.
extends: mounting.yaml
name: mounting-simulated
start_from: null
leave_out: [hugadb, dsads, sfu_falls, marpino, stroke, kiel, umafall, sisfall]
steps: 6000
learning_rate: 0.004
