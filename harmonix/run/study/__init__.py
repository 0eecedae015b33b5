"""Stored studies: the file, what it holds, and going on from it."""
