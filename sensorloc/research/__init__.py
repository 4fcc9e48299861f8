"""Baselines, evaluation and the benchmark."""
