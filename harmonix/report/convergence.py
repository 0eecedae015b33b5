"""The picture of how a run improved."""

from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from harmonix.ranking.measurement import Vector
from harmonix.report import canvas
from harmonix.report.reading import AnyResult, costs_of, front_of, require_result, signs_of, usable
from harmonix.run.result import Result
from harmonix.space.encoding import label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

Mask = NDArray[np.bool_]

_LOG_FROM_RATIO = 30
_FAILURE_BINS = 150
# The share of the picture's height, at its foot, that is kept for the failed trials.
_FAILURE_BAND = 0.07


def plot_convergence(result: AnyResult, ax: "Axes | None" = None) -> "Axes":
    """Draw the best objective so far against the evaluations spent.

    The stretch before the first feasible design is shaded, and failed trials are ticks at the
    foot. With nothing feasible the line is the least violation. For a front it is the mean
    distance still to go to the final front's designs.

    Parameters
    ----------
    result : Result or ParetoResult
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> import harmonix as hx
    >>> beam = hx.problems.get("welded-beam")
    >>> result = hx.minimize(beam.objective, beam.space, max_evals=100, method="hs", seed=1)
    >>> hx.report.plot_convergence(result).get_xlabel()
    'Evaluations'
    """
    require_result(result)
    ax = canvas.axes_for(ax)
    if result.best is None:
        return canvas.say(ax, "The run has no trials.")
    violations = np.array([trial.violation for trial in result.trials])
    feasible, failed = np.array(usable(result)), np.isinf(violations)
    violations[[not trial.in_space for trial in result.trials]] = np.inf
    unranked = np.isinf(violations).all()
    drawn = len(ax.lines)
    if unranked:
        ax.set_yticks([])
        ax.text(0.5, 0.5, "Every evaluation failed.", ha="center", transform=ax.transAxes)
    elif not feasible.any():
        _draw_violation(ax, violations)
    elif isinstance(result, Result):
        _draw_objective(ax, result, feasible)
    else:
        _draw_distance(ax, result, feasible)
    if not feasible[0]:
        end = int(feasible.argmax()) + 1 if feasible.any() else len(feasible)
        ax.axvspan(0.5, end, color=canvas.PALE_GREY, lw=0, zorder=0, label="nothing feasible yet")
    _count_evaluations(ax, len(result.trials), None if unranked else ax.lines[drawn])
    if failed.any():
        _draw_failures(ax, failed)
    canvas.legend_above(ax)
    return ax


def _count_evaluations(ax: "Axes", count: int, line: "Line2D | None") -> None:
    """Make the horizontal axis count evaluations, in logarithms if the action is all early."""
    from matplotlib.ticker import MaxNLocator

    x, y = np.asarray([[count], [0]] if line is None else line.get_data(), dtype=float)
    nearly_there = x[np.argmax(abs(y - y[-1]) <= 0.05 * abs(y[0] - y[-1]))]
    if count >= 1000 and nearly_there < count / 30:
        ax.set(xscale="log", xlim=(0.9, count * 1.1), xlabel="Evaluations (logarithmic)")
    else:
        ax.set(xlim=(0, count * 1.01 + 0.5), xlabel="Evaluations")
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter("{x:,.0f}")


def _draw_steps(ax: "Axes", values: Vector, name: str) -> Vector:
    """Draw the value after each trial, NaN until there is one, and return its distinct steps."""
    changes = np.flatnonzero(np.isfinite(values) & (values != np.append(np.nan, values[:-1])))
    corners = np.append(changes, len(values) - 1)
    ax.plot(
        corners + 1,
        values[corners],
        drawstyle="steps-post",
        color=canvas.BLUE,
        lw=1.8,
        marker="o",
        ms=5,
        markevery=[len(changes) - 1],
        label=name,
    )
    ax.grid(axis="y", color=canvas.PALE_GREY, lw=0.6)
    ax.set_axisbelow(True)
    ax.set_ymargin(0.06 + _FAILURE_BAND)
    steps: Vector = values[changes]
    return steps


def _scale_for(ax: "Axes", steps: Vector) -> None:
    if steps.min() > 0 and steps.max() / _LOG_FROM_RATIO > steps.min():
        ax.set_yscale("log")
    else:
        canvas.plain_numbers(ax.yaxis)


def _draw_objective(ax: "Axes", result: Result, feasible: Mask) -> None:
    history = np.array(result.history, dtype=float)
    _scale_for(ax, _draw_steps(ax, history, f"best so far, to {label(result.objective)}"))
    numbers = np.flatnonzero(feasible)
    objectives = [trial.objective for trial in compress(result.trials, feasible)]
    canvas.cloud(ax, numbers + 1, objectives, "feasible trial")
    ax.set_ylabel("Objective (maximised)" if signs_of(result)[0] < 0 else "Objective")


def _draw_violation(ax: "Axes", violations: Vector) -> None:
    least = np.minimum.accumulate(violations)
    _scale_for(ax, _draw_steps(ax, least, f"least so far, to {canvas.brief(least[-1])}"))
    numbers = np.flatnonzero(np.isfinite(violations))
    canvas.cloud(ax, numbers + 1, violations[numbers], "infeasible trial")
    ax.set_ylabel("Violation (0 is feasible)")


def _draw_distance(ax: "Axes", result: AnyResult, feasible: Mask) -> None:
    """Draw IGD+ (Ishibuchi et al. 2015) with the final front as its reference."""
    front = costs_of(result, front_of(result))
    costs = costs_of(result, compress(result.trials, feasible))
    spans = np.ptp(front, axis=0)
    spans = np.where(spans > 0, spans, np.ptp(costs, axis=0))
    spans = np.where(spans > 0, spans, 1.0)
    total = np.zeros(len(costs))
    for point in front:
        shortfalls = np.hypot.reduce(np.maximum(costs - point, 0) / spans, axis=1)
        total += np.minimum.accumulate(shortfalls)
    distances = np.full(len(feasible), np.nan)
    distances[feasible] = 100 * total / len(front)
    _draw_steps(ax, np.fmin.accumulate(distances), "mean over the front's designs")
    ax.set_yscale("symlog", linthresh=1)
    canvas.plain_numbers(ax.yaxis)
    ax.set_ylim(-0.35, max(1.3 * np.nanmax(distances), 1))
    ax.set_ylabel("Distance to the final front\n(percent of its range)")


def _draw_failures(ax: "Axes", failed: Mask) -> None:
    """Tick the failed trials. In a long run a tick's height is their share of its stretch."""
    spaced = np.geomspace if ax.get_xscale() == "log" else np.linspace
    edges = spaced(1, len(failed), _FAILURE_BINS).astype(int)
    stretches = np.split(np.arange(len(failed)), edges)
    hit = [stretch for stretch in stretches if failed[stretch].any()]
    ax.vlines(
        [stretch[failed[stretch]].mean() + 1 for stretch in hit],
        0,
        [_FAILURE_BAND * max(failed[stretch].mean(), 0.2) for stretch in hit],
        transform=ax.get_xaxis_transform(),
        color=canvas.VERMILION,
        lw=1.4,
    )
    name = f"failed ({failed.sum():,})"
    ax.plot([], [], "|", color=canvas.VERMILION, mew=1.4, label=name)
