"""Labelled data: a loader for each source, and the corpus that pools them."""
