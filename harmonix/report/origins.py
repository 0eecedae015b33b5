"""The picture of which part of the search proposed each trial, and which made the gains."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from harmonix.report import canvas
from harmonix.report.reading import AnyResult, front_of, require_result, signs_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNKNOWN = "not recorded"
_MOST_ROWS = 20
_STRETCHES = 400
# An improvement by less than this share of the objective is only in its last digits.
_LEAST_GAIN = 1e-5


def plot_origins(result: AnyResult, ax: "Axes | None" = None) -> "Axes":
    """Draw a row for each ``trial.origin``, with a tick for each trial and a dot for each gain.

    A gain is a trial that beat all before it or, for a front, one that is on the final front.

    Parameters
    ----------
    result : Result or ParetoResult
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> import harmonix as hx
    >>> beam = hx.problems.get("welded-beam")
    >>> result = hx.minimize(beam.objective, beam.space, max_evals=100, seed=1)
    >>> hx.report.plot_origins(result).get_xlabel()
    'Evaluations'
    """
    require_result(result)
    origins = origins_of(result)
    rows = {name: row for row, name in enumerate(dict.fromkeys(sorted(origins)))}
    ax = canvas.axes_for(ax, height_for(len(rows)))
    if not origins:
        return canvas.say(ax, "The run has no trials.")
    heights, gains = np.array([rows[origin] for origin in origins]), gains_of(result)
    _draw_trials(ax, heights)
    name = "on the front" if front_of(result) else "new best"
    style = {"color": canvas.VERMILION, "mec": "white", "mew": 0.4, "clip_on": False}
    ax.plot(gains + 1, heights[gains], "o", ms=5, label=name, **style)  # type: ignore[arg-type]
    counts, gained = Counter(heights.tolist()), Counter(heights[gains].tolist())
    names = [canvas.shortened(origin, 32) for origin in rows]
    ax.set_yticks(range(len(rows)), names, fontsize=canvas.SMALL, **canvas.LITERAL)
    totals = ax.secondary_yaxis("right")
    texts = [f"{gained[row]:,} of {counts[row]:,}" for row in range(len(rows))]
    totals.set_yticks(range(len(rows)), texts, fontsize=canvas.SMALL)
    for axes, side in ((ax, "left"), (totals, "right")):
        axes.tick_params(axis="y", length=0)
        axes.spines[side].set_visible(False)
    ax.set(xlim=(0, len(origins) * 1.01 + 0.5), ylim=(len(rows) - 0.4, -0.6), xlabel="Evaluations")
    ax.locator_params(axis="x", integer=True, nbins=6)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.grid(axis="y", color=canvas.PALE_GREY, lw=0.6)
    ax.set_axisbelow(True)
    canvas.legend_above(ax)
    return ax


def height_for(count: int) -> float:
    """Return the height in inches that so many origins need."""
    return 0.9 + 0.2 * max(count, 2)


def origins_of(result: AnyResult) -> list[str]:
    """Return each trial's origin, or only its operator where there are too many to draw."""
    origins = [trial.origin or _UNKNOWN for trial in result.trials]
    few = len(set(origins)) <= _MOST_ROWS
    return origins if few else [origin.partition("/")[0] for origin in origins]


def gains_of(result: AnyResult) -> NDArray[np.intp]:
    """Return the numbers of the trials that were a new best, or that are on the front."""
    if front := front_of(result):
        return np.array([trial.number for trial in front])
    gains, best = [], (np.inf, np.inf)
    for number, trial in enumerate(result.trials):
        if trial.failure is None and trial.in_space:
            rank = (trial.violation, signs_of(result)[0] * trial.objective * trial.feasible)
            if tuple(part + _LEAST_GAIN * abs(part) for part in rank) < best:
                gains.append(number)
                best = rank
    return np.array(gains, dtype=np.intp)


def _draw_trials(ax: "Axes", heights: NDArray[np.int_]) -> None:
    """Tick the trials. In a long run one tick stands for all of its row in a short stretch."""
    stretch = max(len(heights) // _STRETCHES, 1)
    starts = np.arange(len(heights)) // stretch * stretch
    x, y = np.unique(np.column_stack([starts + (stretch + 1) / 2, heights]), axis=0).T
    ax.plot(x, y, "|", ms=8, mew=0.7, color=canvas.BLUE, alpha=0.7, label="trial")
