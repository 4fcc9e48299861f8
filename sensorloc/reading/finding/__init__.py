"""Step 1. From the paths that a user names to the files of one trial."""
