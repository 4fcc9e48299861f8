"""From a corpus to batches of sets."""
