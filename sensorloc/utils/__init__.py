"""Helpers that know nothing of sensors: atomic files, ids, processes and progress."""
