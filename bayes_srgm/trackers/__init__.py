"""From a tracker's address to its rows: one HTTP client, and one file for each tracker."""
