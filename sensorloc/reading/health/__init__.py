"""Step 4. What physics says of the units, and of each sensor's signal quality."""
