"""Sizing the pipes of an EPANET network."""

from harmonix.water.sizing import PipeSizing

__all__ = ["PipeSizing"]
