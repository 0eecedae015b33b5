"""A design as an engineer reads it: the check, the map, the schedule and the page."""
