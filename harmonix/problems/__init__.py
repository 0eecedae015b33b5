"""Published problems with their best-known values."""

from harmonix.problems.problem import Problem
from harmonix.problems.registry import get, names

__all__ = ["Problem", "get", "names"]
