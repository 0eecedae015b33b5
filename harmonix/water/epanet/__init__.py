"""A network file, and the toolkit that reads it."""
