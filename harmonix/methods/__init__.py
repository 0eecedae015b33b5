"""What to try next: the search methods and their options."""

from harmonix.methods.auto import Auto
from harmonix.methods.harmony import HarmonySearch

__all__ = ["Auto", "HarmonySearch"]
