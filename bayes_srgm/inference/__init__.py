"""From a family and a history to a PyMC model, its draws, or a point estimate."""
