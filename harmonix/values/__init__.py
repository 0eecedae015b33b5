"""Values from a user's code, which may carry units, masks and labels, or change later."""
