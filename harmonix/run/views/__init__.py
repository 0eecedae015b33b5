"""What is read off a run's trials: the values tried, the alternatives, and the table."""
