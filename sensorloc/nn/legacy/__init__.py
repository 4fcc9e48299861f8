"""The set transformers of sensorloc-1 to sensorloc-3, frozen. Only stored weights, checkpoints and runs build them."""
