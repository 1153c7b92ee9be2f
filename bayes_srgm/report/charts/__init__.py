"""Each figure is stated once, as a `Chart`. `svg` draws it for the report, and `plots` on Matplotlib axes."""
