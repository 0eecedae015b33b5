"""Local search over variables of any kind, and what its descents share."""
