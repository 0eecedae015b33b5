"""Local search that learns from the value of each constraint, not from their sum."""
