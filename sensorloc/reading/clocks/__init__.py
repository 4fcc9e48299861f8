"""Step 3. From raw ticks to instants on one clock."""
