"""A map of a design: pipes by diameter, junctions by pressure."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.network import Indices
from harmonix.water.epanet.project import Project
from harmonix.water.job.prices import Size, name_of
from harmonix.water.output.check import NetworkCheck
from harmonix.water.output.positions import positions

FIGURE: dict[str, Any] = {"figsize": (10.0, 7.5), "layout": "constrained"}
_MOST_NAMED, _MOST_RINGED = 40, 3
_GREY = "#8c8c8c"


def draw(ax: Axes, check: NetworkCheck, project: Project) -> Axes:
    """Draw a checked design. Width repeats a pipe's shade, so no reading rests on hue."""
    network = check._network
    points, paths, to_scale = positions(project, network)
    scale = float(np.clip(np.sqrt(150 / len(paths)), 0.25, 1.0))
    _draw_links(ax, check, paths, scale)
    _draw_nodes(ax, check, points, scale)
    _name_nodes(ax, check, points)
    title = f"Cost {check.cost:,.2f}, {'feasible' if check.feasible else 'NOT feasible'}"
    title += " with limits left out" * bool(check.left_out)
    ax.set_title(title if to_scale else f"{title} (a schematic: the file has no coordinates)")
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.06)
    ax.autoscale_view()
    ax.set_axis_off()
    ax.legend(loc="upper right", bbox_to_anchor=(0, 1), frameon=False, fontsize="small")
    return ax


def _draw_links(ax: Axes, check: NetworkCheck, paths: list[Vector], scale: float) -> None:
    network, sized = check._network, check._sized

    def add(links: Indices, label: str, **style: Any) -> None:
        if links.size:
            ax.add_collection(LineCollection([paths[at] for at in links], label=label, **style))

    by_size = check._by_size()
    laid = [size for size in by_size if size.diameter and size.action == "new"]
    for rank, size in reversed(list(enumerate(laid))):
        share = rank / max(len(laid) - 1, 1)
        add(
            sized.links[by_size[size]],
            name_of(size, f" {network.units.diameter}"),
            color=colormaps["Blues"](0.42 + 0.58 * share),
            linewidth=(1.5 + 5.5 * share) * scale**0.7,
            capstyle="round",
        )

    def links_where(is_meant: Callable[[Size], bool]) -> Indices:
        return sized.links[[at for size in filter(is_meant, by_size) for at in by_size[size]]]

    thin = {"color": _GREY, "linewidth": 1.0 * scale, "zorder": 2.2}
    lined = {"color": "#d95f02", "linewidth": 2.5 * scale**0.7, "linestyle": (0, (4, 1.5))}
    add(links_where(lambda size: size.action == "line"), "lined", zorder=2.3, **lined)
    add(links_where(lambda size: size.action == "keep"), "kept", **thin | {"color": "#333333"})
    add(links_where(lambda size: not size.diameter), "not built", linestyle=":", **thin)
    add(np.setdiff1d(network.pipes, sized.links), "not sized", **thin)
    fittings = np.setdiff1d(np.arange(len(paths)), network.pipes)
    add(fittings, "pump or valve", color="black", linewidth=1.3, linestyle=(0, (2, 1)))


def _draw_nodes(ax: Axes, check: NetworkCheck, points: Vector, scale: float) -> None:
    network, pressures = check._network, check._pressures
    x, y = points[: network.junction_count].T
    style: dict[str, Any] = {"s": 70 * scale**2, "edgecolors": "#333333", "zorder": 3}
    if pressures is None:
        ax.scatter(x, y, color="white", **style)
    else:
        # A starved junction's minus millions would flatten the scale, as would a pump's outlet.
        lowest = max(pressures.min(), 0.0)
        highest = max(np.quantile(pressures, 0.98, method="higher"), lowest + 1e-3)
        colours: dict[str, Any] = {
            "c": pressures,
            "cmap": "YlOrRd_r",
            "vmin": lowest,
            "vmax": highest,
        }
        dots = ax.scatter(x, y, linewidths=0.5 * scale, **colours, **style)
        what = "Least pressure" if network.duration else "Pressure"
        what = "Least pressure in any case" if len(check._job.cases) > 1 else what
        label = f"{what}, {network.units.pressure}"
        beyond = int(pressures.min() < 0) + 2 * int(pressures.max() > highest)
        extend = ("neither", "min", "max", "both")[beyond]
        ax.figure.colorbar(dots, ax=ax, label=label, shrink=0.6, extend=extend)
    x, y = points[network.junction_count :].T
    ax.scatter(x, y, marker="s", s=60, color="black", zorder=4, label="tank or reservoir")


def _name_nodes(ax: Axes, check: NetworkCheck, points: Vector) -> None:
    network = check._network
    ids = network.node_ids
    tightest = [
        each.junction or each.id
        for margins in check.margins.values()
        for each in margins[:_MOST_RINGED]
        if each.junction or each.element == "junction"
    ]
    critical = [ids.index(name) for name in dict.fromkeys(tightest)]
    if critical:
        ring: dict[str, Any] = {"s": 230, "facecolors": "none", "edgecolors": "black", "zorder": 5}
        ax.scatter(points[critical, 0], points[critical, 1], label="least margin", **ring)
    sources = range(network.junction_count, len(ids))
    named = range(len(ids)) if len(ids) <= _MOST_NAMED else [*critical, *sources][:_MOST_NAMED]
    placed: list[Vector] = []
    near = np.array([0.07, 0.02]) * np.ptp(points, axis=0).max()
    for node in named:
        crowd = sum(bool((np.abs(points[node] - other) < near).all()) for other in placed)
        placed.append(points[node])
        ax.annotate(
            ids[node],
            tuple(points[node]),
            xytext=(8, 7 - 13 * crowd),
            textcoords="offset points",
            fontsize="small",
            fontweight="bold" if node in critical else "normal",
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            parse_math=False,
            usetex=False,
            zorder=6,
        )
