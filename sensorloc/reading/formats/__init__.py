"""Step 2. One small module for each format. A new one is a module and a line in `recognise`."""
