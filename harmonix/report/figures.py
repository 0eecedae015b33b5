"""The pictures as SVG to stand inside the page."""

import io
import re
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from harmonix.report import canvas, convergence, front, origins, search, utilisation
from harmonix.report.reading import AnyResult, all_checks, headline
from harmonix.run.result import ParetoResult
from harmonix.run.views.columns import elements

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_PER_INCH = 72
# Lettering stays text, so it can be searched, and the browser finds a font for any script.
_STYLE: dict[Any, Any] = {"svg.fonttype": "none", "font.size": 9, "axes.linewidth": 0.6}


class Figures(NamedTuple):
    """SVG by the picture's name, and where each design of a front lies in its picture."""

    svg: dict[str, str]
    front_paths: list[Any]


def figures_of(result: AnyResult) -> Figures:
    """Draw those pictures that have something to show."""
    trial = headline(result)
    svg: dict[str, str] = {}
    if trial is None:
        return Figures(svg, [])
    svg["convergence"], _ = _draw(convergence.plot_convergence, result, 3.0)
    height = search.height_for(len(elements(trial.design)))
    svg["search"], _ = _draw(search.plot_search, result, height)
    if any(each.origin for each in result.trials):
        height = origins.height_for(len(set(origins.origins_of(result))))
        svg["origins"], _ = _draw(origins.plot_origins, result, height)
    if checks := all_checks(trial):
        height = utilisation.height_for(len(checks))
        svg["utilisation"], _ = _draw(utilisation.plot_utilisation, result, height)
    if not (isinstance(result, ParetoResult) and result.front):
        return Figures(svg, [])
    svg["front"], ax = _draw(front.plot_front, result, front.HEIGHT)
    paths = front.paths_of(result)
    x, y = ax.transData.transform(paths.reshape(-1, 2)).T
    points = np.column_stack([x, front.HEIGHT * _POINTS_PER_INCH - y])
    return Figures(svg, points.reshape(paths.shape).round(2).tolist())


def _draw(plot: Callable[..., "Axes"], result: AnyResult, height: float) -> tuple[str, "Axes"]:
    import matplotlib.style
    from matplotlib.figure import Figure

    text, name = io.StringIO(), plot.__name__
    style = _STYLE | {"svg.hashsalt": name}
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = Figure((canvas.WIDTH, height), dpi=_POINTS_PER_INCH, layout="constrained")
        ax = plot(result, figure.add_subplot())
        metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        figure.savefig(text, format="svg", dpi=200, metadata=metadata)
    svg = text.getvalue()
    # Every figure numbers its groups from 1, and a page may use an id only once.
    return re.sub(r'<g id="[^"]*_\d+"', "<g", svg[svg.index("<svg") :]), ax
