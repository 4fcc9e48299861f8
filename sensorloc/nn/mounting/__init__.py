"""The network beside the set transformer: how a sensor sits on its segment."""
