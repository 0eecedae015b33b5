"""The picture of a front."""

from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from harmonix.errors import OptionError
from harmonix.ranking.measurement import Vector
from harmonix.report import canvas
from harmonix.report.reading import costs_of, objective_names, require_result, signs_of, usable
from harmonix.run.result import ParetoResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HEIGHT = 4.0
_MOST_LEVEL_NAMES = 6
# The page's script finds the designs by this id, to fade those that the reader filters out.
_MARKS = "front-marks"


def plot_front(result: ParetoResult, ax: "Axes | None" = None) -> "Axes":
    """Draw a front with its knee: a scatter for two objectives, parallel coordinates for more.

    In parallel coordinates each design is a line, and each objective's best value is at the top.

    Parameters
    ----------
    result : ParetoResult
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> import harmonix as hx
    >>> def beam(d):
    ...     return {"cost": d["depth"], "stiffness": d["depth"] ** 3}
    >>> space = hx.DesignSpace({"depth": hx.Integer(1, 5)})
    >>> result = hx.pareto(beam, space, max_evals=5, maximize=["stiffness"])
    >>> hx.report.plot_front(result).get_ylabel()
    'stiffness (maximised)'
    """
    require_result(result)
    if not isinstance(result, ParetoResult):
        raise OptionError("This run has one objective, so no front. Use plot_convergence.")
    ax = canvas.axes_for(ax, HEIGHT)
    if not result.front:
        return canvas.say(ax, "The front is empty: no design was feasible.")
    draw = _draw_scatter if len(signs_of(result)) == 2 else _draw_parallel
    draw(ax, result, paths_of(result), result.front.index(result.knee()))
    canvas.legend_above(ax)
    return ax


def paths_of(result: ParetoResult) -> Vector:
    """Return each design's corners in the picture: one in a scatter, or one for each objective."""
    objectives = np.array([tuple(trial.objectives) for trial in result.front])
    if objectives.shape[1] == 2:
        return objectives[:, None, :]
    costs = costs_of(result, result.front)
    spans = np.ptp(costs, axis=0)
    heights = 1 - (costs - costs.min(axis=0)) / np.where(spans > 0, spans, 1.0)
    return np.stack([np.broadcast_to(np.arange(heights.shape[1]), heights.shape), heights], axis=2)


def _titles(result: ParetoResult, most: int, gap: str) -> list[str]:
    return [
        canvas.shortened(name, most) + (f"{gap}(maximised)" if sign < 0 else "")
        for name, sign in zip(objective_names(result), signs_of(result), strict=True)
    ]


def _draw_scatter(ax: "Axes", result: ParetoResult, paths: Vector, knee: int) -> None:
    points = paths[:, 0]
    name = f"front ({len(points):,})"
    ax.plot(*points.T, "o", ms=5, color=canvas.BLUE, mec="white", mew=0.4, label=name, gid=_MARKS)
    ax.plot(*points[knee], "D", ms=8, color=canvas.VERMILION, mec="white", label="knee")
    on_front = {trial.number for trial in result.front}
    others = [t for t in compress(result.trials, usable(result)) if t.number not in on_front]
    x, y = np.array([trial.objectives for trial in others]).reshape(-1, 2).T
    canvas.cloud(ax, x, y, "other feasible trial")
    ax.grid(color=canvas.PALE_GREY, lw=0.6)
    ax.set_axisbelow(True)
    ax.locator_params(axis="x", nbins=6)
    for axis, title in zip((ax.xaxis, ax.yaxis), _titles(result, 36, " "), strict=True):
        axis.set_label_text(title, **canvas.LITERAL)
        canvas.plain_numbers(axis)


def _draw_parallel(ax: "Axes", result: ParetoResult, paths: Vector, knee: int) -> None:
    from matplotlib.collections import LineCollection

    count = paths.shape[1]
    faintness = max(0.1, min(0.8, 3.5 / len(paths) ** 0.5))
    lines = LineCollection(list(paths), color=canvas.BLUE, lw=0.9, alpha=faintness, gid=_MARKS)
    ax.add_collection(lines)
    ax.plot([], [], color=canvas.BLUE, lw=0.9, label=f"front ({len(paths):,})")
    ax.plot(*paths[knee].T, "D-", color=canvas.VERMILION, lw=2.2, mec="white", label="knee")
    ax.vlines(range(count), 0, 1, color=canvas.INK, lw=0.8)
    costs = costs_of(result, result.front)
    for place, sign in enumerate(signs_of(result)):
        for height, cost in ((1.05, costs[:, place].min()), (-0.055, costs[:, place].max())):
            text = canvas.brief(sign * cost + 0.0)
            ax.text(place, height, text, ha="center", va="center", fontsize=canvas.SMALL)
    level = count <= _MOST_LEVEL_NAMES
    ax.set_xticks(
        range(count),
        _titles(result, 80 // count, "\n") if level else _titles(result, 18, " "),
        fontsize=canvas.SMALL + 1,
        rotation=0 if level else 40,
        ha="center" if level else "right",
        **canvas.LITERAL,
    )
    ax.set_yticks([0, 1], ["worst", "best"], fontsize=canvas.SMALL + 1)
    ax.set(xlim=(-0.25, count - 0.75), ylim=(-0.1, 1.1))
    ax.tick_params(length=0)
    ax.spines[["left", "bottom"]].set_visible(False)
