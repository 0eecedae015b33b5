"""What to try next: the search methods and their options."""

from harmonix.methods.auto import Auto
from harmonix.methods.classic import Classic
from harmonix.methods.dlhs import DLHS
from harmonix.methods.firefly import Firefly
from harmonix.methods.ghs import GHS
from harmonix.methods.harmony import HarmonySearch
from harmonix.methods.ihs import IHS
from harmonix.methods.nshs import NSHS
from harmonix.methods.sahs import SAHS
from harmonix.methods.sghs import SGHS
from harmonix.methods.soma import SOMA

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
