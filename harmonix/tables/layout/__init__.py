"""Which lines of a sheet are its header, which are data, and which are neither."""
