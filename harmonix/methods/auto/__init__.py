"""The default method."""

from harmonix.methods.auto.options import Auto

__all__ = ["Auto"]
