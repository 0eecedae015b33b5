"""The one loop that drives every method, and the parts that it is given."""

from harmonix.run.loop.core import MOST_FIRST_FAILURES, Loop
from harmonix.run.loop.errand import errand
from harmonix.run.loop.journal import Cause, Journal, traceback_of

__all__ = ["MOST_FIRST_FAILURES", "Cause", "Journal", "Loop", "errand", "traceback_of"]
