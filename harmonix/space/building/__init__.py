"""Builds designs where dependent bounds and rules leave little room."""
