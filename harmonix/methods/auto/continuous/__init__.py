"""Trust-region descent along numeric variables."""
