"""The picture of a sweep."""

from typing import TYPE_CHECKING

import numpy as np

from harmonix.analysis.sweep import Sweep
from harmonix.errors import OptionError
from harmonix.ranking.measurement import Vector
from harmonix.report import canvas
from harmonix.run.printing import some
from harmonix.space.domains import is_number
from harmonix.space.encoding import label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LETTERED = 14


def plot_sweep(sweep: Sweep, ax: "Axes | None" = None, *, name: str = "Value") -> "Axes":
    """Draw the best objective against the parameter, and mark where the design changes.

    Parameters
    ----------
    sweep : Sweep
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    name : str
        What the parameter is called.

    Examples
    --------
    >>> import harmonix as hx
    >>> def tie(load):
    ...     return lambda d: (d["area"], {"stress": hx.at_most(1000 * load / d["area"], 235)})
    >>> space = hx.DesignSpace({"area": hx.Discrete([500, 700, 900])})
    >>> loads = hx.sweep(tie, space, [100, 150, 160], max_evals=9)
    >>> [text.get_text() for text in hx.report.plot_sweep(loads, name="Load (kN)").texts]
    ['area = 700']
    """
    if not isinstance(sweep, Sweep):
        raise OptionError(f"sweep is a {type(sweep).__name__}. Give what harmonix.sweep returned.")
    ax = canvas.axes_for(ax)
    numeric = all(map(is_number, sweep.values))
    places = np.array(sweep.values if numeric else range(len(sweep)), dtype=float)
    order = np.argsort(places)
    x = places[order]
    y = np.array([result.objective if result.feasible else np.nan for result in sweep])[order]
    ax.plot(x, y, "o-" if numeric else "o", color=canvas.BLUE, ms=5, lw=1.4, label="best design")
    _mark_changes(ax, x, y, [sweep.changes[index] for index in order])
    if (none := np.isnan(y)).any():
        foot = ax.get_xaxis_transform()
        ax.plot(
            x[none],
            np.full(none.sum(), 0.04),
            "x",
            color=canvas.INK,
            transform=foot,
            label="nothing feasible",
        )
    if numeric:
        canvas.plain_numbers(ax.xaxis)
    else:
        ax.set_xticks(x, [canvas.shortened(label(v), 16) for v in sweep.values], **canvas.LITERAL)
    ax.set_xlabel(canvas.shortened(str(name), 60), **canvas.LITERAL)
    ax.set_ylabel("Objective" + " (maximised)" * (sweep[0].settings.goal == "maximize"))
    canvas.plain_numbers(ax.yaxis)
    ax.grid(axis="y", color=canvas.PALE_GREY, lw=0.6)
    ax.set_axisbelow(True)
    canvas.legend_above(ax)
    return ax


def _mark_changes(ax: "Axes", x: Vector, y: Vector, changes: list[list[str]]) -> None:
    """Draw a line between the values where the design changes, lettered away from the curve."""
    changed = [index for index, each in enumerate(changes) if each]
    for index in changed:
        middle = (x[index - 1] + x[index]) / 2
        name = "the design changes" if index == changed[0] else None
        ax.axvline(middle, color=canvas.VERMILION, lw=0.8, ls=(0, (4, 3)), zorder=1, label=name)
        if len(changed) <= _MOST_LETTERED:
            low = np.nanmean(y[index - 1 : index + 1]) < (np.nanmin(y) + np.nanmax(y)) / 2
            ax.annotate(
                some([canvas.shortened(each, 28) for each in changes[index]], 1),
                (middle, 0.98 if low else 0.02),
                xycoords=ax.get_xaxis_transform(),
                xytext=(2, 0),
                textcoords="offset points",
                rotation=90,
                va="top" if low else "bottom",
                fontsize=canvas.SMALL - 1,
                **canvas.LITERAL,
            )
