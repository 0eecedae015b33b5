"""What a design may be."""
