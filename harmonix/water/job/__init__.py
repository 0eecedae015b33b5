"""What is asked: the pipes to size, their options, the loadings and the limits."""
