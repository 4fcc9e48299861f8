# Each of the small models that leave labs out. `sensorloc benchmark` sets `leave_out` and `teacher`.
extends: small.yaml
name: small-left-out
steps: 5500
averaging: 0.998
confidence: null
