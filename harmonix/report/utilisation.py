"""The picture of how much of each limit a design uses."""

from typing import TYPE_CHECKING, Any

import numpy as np

from harmonix.report import canvas
from harmonix.report.reading import (
    AnyResult,
    all_checks,
    headline,
    require_result,
    utilisation_text,
)
from harmonix.run.summary import Check, status_of
from harmonix.run.trial import Trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 24
# Past that, this many keep a named row, and all the others share the height of a few rows.
_NAMED_AMONG_MANY, _ROWS_FOR_OTHERS = 16, 7
_LONGEST_BAR = 2.0
_STYLES: dict[str, dict[str, Any]] = {
    "VIOLATED": {"facecolor": canvas.VERMILION, "hatch": "////"},
    "governs": {"facecolor": canvas.BLUE},
    "": {"facecolor": canvas.PALE_BLUE},
}


def plot_utilisation(result: AnyResult | Trial, ax: "Axes | None" = None) -> "Axes":
    """Draw each constraint's utilisation, the greatest first, and mark those that govern.

    Of more than 24 values, the 16 most used are named, and the others are drawn as thin bars.

    Parameters
    ----------
    result : Result, ParetoResult or Trial
        For a front, the knee is drawn. Give one of ``result.front`` for another design.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> import harmonix as hx
    >>> def tie(d):
    ...     return d["area"], {"stress": hx.at_most(470_000 / d["area"], 235)}
    >>> result = hx.minimize(tie, hx.DesignSpace({"area": hx.Discrete([2000, 2500])}), max_evals=2)
    >>> [text.get_text() for text in hx.report.plot_utilisation(result).texts]
    ['1.00 governs']
    """
    if not isinstance(result, Trial):
        require_result(result)
    trial = result if isinstance(result, Trial) else headline(result)
    checks = [] if trial is None else all_checks(trial)
    ax = canvas.axes_for(ax, height_for(len(checks)))
    if trial is None or trial.failure is not None:
        return canvas.say(ax, "There is no evaluated design.")
    if not checks:
        return canvas.say(ax, "The design has no constraints.")
    checks.sort(key=lambda check: (check.margin >= 0, not check.governs, -check.utilisation))
    named = checks if len(checks) <= _MOST_NAMED else checks[:_NAMED_AMONG_MANY]
    _draw_named(ax, named)
    places = [float(row) for row in range(len(named))]
    names = [canvas.shortened(check.name) for check in named]
    if others := checks[len(named) :]:
        _draw_others(ax, others, len(named))
        places.append(len(named) + _ROWS_FOR_OTHERS / 2)
        names.append(f"{len(others):,} others")
    ax.set_yticks(places, names, fontsize=canvas.SMALL + 1, **canvas.LITERAL)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(named) + (_ROWS_FOR_OTHERS + 0.3 if others else -0.4), -0.6)
    longest = max(1.0, *map(_length, checks))
    ax.set_xticks(np.arange(0, longest + 0.01, 0.25 if longest < 1.5 else 0.5))
    ax.set_xlim(0, longest * 1.3)
    ax.axvline(1, color=canvas.INK, lw=0.9, linestyle="--")
    ax.set_xlabel("Utilisation (1 is the limit)")
    _add_legend(ax, checks)
    return ax


def height_for(count: int) -> float:
    """Return the height in inches that so many constraint values need."""
    return 1.0 + 0.2 * min(max(count, 2), _MOST_NAMED)


def _length(check: Check) -> float:
    return min(max(check.utilisation, 0.0), _LONGEST_BAR)


def _draw_named(ax: "Axes", checks: list[Check]) -> None:
    for row, check in enumerate(checks):
        status = status_of(check)
        ax.barh(row, _length(check), 0.7, edgecolor="white", lw=0, **_STYLES[status])
        ax.annotate(
            f"{utilisation_text(check, 2)} {status.lower()}".strip(),
            (max(_length(check), 1.0), row),
            xytext=(5, 0),
            textcoords="offset points",
            va="center",
            fontsize=canvas.SMALL,
            fontweight="bold" if status else "normal",
            color=canvas.INK,
        )


def _draw_others(ax: "Axes", checks: list[Check], top: float) -> None:
    edges = np.linspace(top, top + _ROWS_FOR_OTHERS, len(checks) + 1)
    for status, style in _STYLES.items():
        lengths = [_length(check) if status_of(check) == status else 0 for check in checks]
        if any(lengths):
            ax.stairs(
                lengths, edges, orientation="horizontal", fill=True, edgecolor="white", **style
            )


def _add_legend(ax: "Axes", checks: list[Check]) -> None:
    from matplotlib.patches import Patch

    statuses = list(map(status_of, checks))
    handles = [
        Patch(
            edgecolor="white", lw=0, label=f"{status.lower() or 'room to spare'} ({n:,})", **style
        )
        for status, style in _STYLES.items()
        if (n := statuses.count(status))
    ]
    canvas.legend_above(ax, handles)
