"""What may take a turn, one file each."""
