"""What the formats share: from text, through cells and headers, to channels."""
