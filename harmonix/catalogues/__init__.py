"""Standard engineering catalogues."""
