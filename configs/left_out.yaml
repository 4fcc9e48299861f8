# Each of the models that leave labs out. `sensorloc benchmark` sets `leave_out`, and starts from simulated.yaml's weights.
extends: simulated.yaml
name: left-out
leave_out: []
steps: 13700
sets_per_step: 48
learning_rate: 0.003
averaging: 0.998
