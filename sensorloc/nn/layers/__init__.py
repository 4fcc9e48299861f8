"""What the set transformer is made of."""
