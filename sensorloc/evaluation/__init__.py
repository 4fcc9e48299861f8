"""Scoring any method by one protocol."""
