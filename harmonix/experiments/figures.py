"""A problem's convergence curves and box plots, side by side."""

import math
import textwrap
import warnings
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harmonix.experiments.analysis import Analysis
from harmonix.experiments.runs import Run
from harmonix.experiments.statistics import Array
from harmonix.problems.problem import Problem

SHOWN_ERRORS = (1e-12, 1e100)
_POINTS = 300
_LINES = ("-", "--", "-.", ":")
_LABEL_WIDTH = 24
_LOGARITHMIC_FROM = 30
_STYLE = {"font.size": 8, "text.usetex": False, "pdf.fonttype": 42}


def write_figure(analysis: Analysis, problem: Problem, path: Path) -> None:
    """Draw errors, or plain costs if the problem has no best known."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        # A letter that the font lacks shows as a box, and the tables have the name in full.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        height = max(2.3, 0.3 * len(analysis.methods))
        figure = Figure(figsize=(6.8, height), layout="constrained")
        curves, boxes = figure.subplots(1, 2)
        _draw_curves(curves, analysis, problem)
        _draw_boxes(boxes, analysis, problem)
        figure.savefig(path, metadata={"CreationDate": None})


def _shown(analysis: Analysis, problem: Problem, costs: Array) -> Array:
    """Return what is drawn for costs: NaN where nothing is feasible."""
    values = costs
    if problem.best_known is not None:
        values = np.clip(analysis.errors(problem.name, costs), *SHOWN_ERRORS)
    return np.where(costs < math.inf, values, np.nan)


def _spans_decades(values: Array) -> bool:
    return bool(0 < _LOGARITHMIC_FROM * np.nanmin(values) < np.nanmax(values))


def _costs_at(run: Run, evaluations: Array) -> Array:
    counts, costs = np.array([(0, math.inf), *run.improvements]).T
    reached: Array = costs[np.searchsorted(counts, evaluations, side="right") - 1]
    return reached


def _draw_curves(axes: Axes, analysis: Analysis, problem: Problem) -> None:
    for index, method in enumerate(analysis.methods):
        runs = analysis.cells[method, problem.name]
        last = max(run.n_evals for run in runs)
        evaluations = np.unique(np.linspace(1, last, _POINTS).round())
        medians = np.median([_costs_at(run, evaluations) for run in runs], axis=0)
        shown = _shown(analysis, problem, medians)
        axes.plot(evaluations, shown, _LINES[index % len(_LINES)], color=f"C{index}", linewidth=1.2)
    drawn = np.concatenate([line.get_ydata() for line in axes.lines])
    if np.isnan(drawn).all():
        axes.text(0.5, 0.5, "Most runs are infeasible", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
    elif _spans_decades(drawn):
        axes.set_yscale("log")
    quantity = "cost" if problem.best_known is None else "error"
    axes.set(xlabel="Evaluations", ylabel=f"Median {quantity}")
    axes.locator_params(axis="x", nbins=5)
    axes.grid(alpha=0.3)


def _draw_boxes(axes: Axes, analysis: Analysis, problem: Problem) -> None:
    axes.use_sticky_edges = False
    names, drawn = [], []
    for index, method in enumerate(analysis.methods):
        runs = analysis.cells[method, problem.name]
        values = _shown(analysis, problem, np.array([run.cost for run in runs if run.feasible]))
        drawn += values.tolist()
        lost = f"\n({len(runs) - values.size} infeasible)" if values.size < len(runs) else ""
        names.append(textwrap.fill(method, _LABEL_WIDTH, max_lines=3, placeholder="...") + lost)
        # A sample of each curve's line stands by its name, in place of a legend.
        place = axes.get_yaxis_transform()
        sample = {"color": f"C{index}", "linestyle": _LINES[index % len(_LINES)], "clip_on": False}
        axes.plot([-0.16, -0.02], [index, index], transform=place, scalex=False, **sample)  # type: ignore[arg-type]
        if values.size:
            least, lower, median, upper, most = np.percentile(values, [0, 25, 50, 75, 100])
            axes.plot([least, most], [index, index], "|-", color="black", linewidth=0.7)
            axes.barh(index, upper - lower, 0.55, lower, color=f"C{index}", zorder=3)
            axes.plot([median] * 2, [index - 0.3, index + 0.3], color="black", zorder=4)
    if not drawn:
        axes.set_xticks([])
    elif _spans_decades(np.array(drawn)):
        axes.set_xscale("log")
    else:
        axes.locator_params(axis="x", nbins=4)
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.tick_params(axis="y", length=0, pad=32)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set_xlabel("Final cost" if problem.best_known is None else "Final error")
    axes.grid(axis="x", alpha=0.3)
