"""Virtual IMUs on motion capture and on a parametric walker. NumPy only."""
