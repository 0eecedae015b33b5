"""The loop that drives a method, and its results."""
