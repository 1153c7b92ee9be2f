"""What was observed: histories, their binning and trend, and readers for files."""
