"""What only research needs: simulation, datasets, networks, training and scoring. Inference imports none of it."""
