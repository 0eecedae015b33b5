"""Which trial is better."""
