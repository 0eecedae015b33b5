"""The methods from the literature, one file each."""
