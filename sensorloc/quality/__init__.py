"""Signal quality: which sensors, and which times, can be trusted."""
