"""Prices as slopes, for real variables."""
