"""Running a design through EPANET."""
