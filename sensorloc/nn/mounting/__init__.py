"""The network beside the set transformer: how a sensor is mounted on its segment."""
