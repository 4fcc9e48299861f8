"""Training: sets drawn from a corpus, the Hungarian-matched loss, and the Lightning loop."""
