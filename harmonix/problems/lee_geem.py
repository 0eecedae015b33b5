"""The two small problems among the six constrained ones of Lee and Geem (2005) and Luo (2013)."""

from collections.abc import Callable

from harmonix.problems.classics import Checked, Design, box
from harmonix.problems.problem import Problem
from harmonix.ranking.outcome import at_least, at_most, equal

# We take these for Luo's f13 to f18, in this order.
CONSTRAINED = ("ellipse-and-line", "crescent", "himmelblau", "g09", "heat-exchanger", "g07")


def ellipse_and_line(design: Design) -> Checked:
    x1, x2 = design["x1"], design["x2"]
    return (x1 - 2) ** 2 + (x2 - 1) ** 2, {
        "line": equal(x1 - 2 * x2 + 1, 0, tol=1e-4),
        "ellipse": at_most(x1**2 / 4 + x2**2, 1),
    }


def crescent(design: Design) -> Checked:
    x1, x2 = design["x1"], design["x2"]
    return (x1**2 + x2 - 11) ** 2 + (x1 + x2**2 - 7) ** 2, {
        "inside": at_most((x1 - 0.05) ** 2 + (x2 - 2.5) ** 2, 4.84),
        "outside": at_least(x1**2 + (x2 - 2.5) ** 2, 4.84),
    }


FACTORIES: dict[str, Callable[[], Problem]] = {
    "ellipse-and-line": lambda: Problem(
        "ellipse-and-line",
        ellipse_and_line,
        box(x1=(-10, 10), x2=(-10, 10)),
        # With no tolerance on the line it is 9 - 2.875·√7 = 1.393465.
        best_known=1.3933055,
        source="Hock and Schittkowski (1981), problem 14",
    ),
    "crescent": lambda: Problem(
        "crescent",
        crescent,
        box(x1=(0, 6), x2=(0, 6)),
        best_known=13.5908416,
        source="Deb (2000): Himmelblau's function on a thin crescent",
    ),
}
