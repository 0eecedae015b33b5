"""An optimizer for engineering design."""
