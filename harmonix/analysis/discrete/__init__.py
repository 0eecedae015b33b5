"""The next cheaper options of discrete variables."""
