# A small model without some datasets. Set `leave_out`, and a `teacher` that did not see them either.
extends: small.yaml
name: small-left-out
teacher: null
steps: 5500
averaging: 0.998
confidence: null
