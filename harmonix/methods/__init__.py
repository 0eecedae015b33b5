"""What to try next: the search methods and their options."""

from harmonix.methods.auto import Auto
from harmonix.methods.published.classic import Classic
from harmonix.methods.published.dlhs import DLHS
from harmonix.methods.published.firefly import Firefly
from harmonix.methods.published.ghs import GHS
from harmonix.methods.published.harmony import HarmonySearch
from harmonix.methods.published.ihs import IHS
from harmonix.methods.published.nshs import NSHS
from harmonix.methods.published.sahs import SAHS
from harmonix.methods.published.sghs import SGHS
from harmonix.methods.published.soma import SOMA

__all__ = [
    "DLHS",
    "GHS",
    "IHS",
    "NSHS",
    "SAHS",
    "SGHS",
    "SOMA",
    "Auto",
    "Classic",
    "Firefly",
    "HarmonySearch",
]
