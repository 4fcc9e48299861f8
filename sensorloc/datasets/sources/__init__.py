"""One loader for each dataset."""
