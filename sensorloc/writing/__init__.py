"""Data files for people and other tools: tables named by segment, BIDS-Motion datasets and OpenSense folders."""
