"""What could have produced a history: detection curves, correction mechanisms, noise and priors."""
