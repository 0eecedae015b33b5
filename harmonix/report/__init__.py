"""Pictures of a result, and the page to hand to a checker."""

from harmonix.report.convergence import plot_convergence
from harmonix.report.front import plot_front
from harmonix.report.origins import plot_origins
from harmonix.report.page import write_html
from harmonix.report.search import plot_search
from harmonix.report.sweep import plot_sweep
from harmonix.report.utilisation import plot_utilisation

__all__ = [
    "plot_convergence",
    "plot_front",
    "plot_origins",
    "plot_search",
    "plot_sweep",
    "plot_utilisation",
    "write_html",
]
