"""Step 5. From channels to a `Recording`."""
