"""Sequential integer programming over discrete variables."""
