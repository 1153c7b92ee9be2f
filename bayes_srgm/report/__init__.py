"""From answers to text, plots and pages."""
