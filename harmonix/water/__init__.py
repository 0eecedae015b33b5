"""Pipe sizing on EPANET networks."""
