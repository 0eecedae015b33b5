"""Published problems with their best-known values."""
