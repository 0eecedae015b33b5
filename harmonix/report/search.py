"""The picture of where the search went."""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from harmonix.errors import OptionError, suggestion
from harmonix.ranking.measurement import Vector
from harmonix.report import canvas
from harmonix.report.reading import AnyResult, front_of, headline, require_result
from harmonix.run.views.columns import (
    Column,
    columns_of,
    elements,
    owner_of,
    sample_of,
    share_levels,
    text_of,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LETTERED = 20
_MOST_ROW_NAMES, _MOST_LEVEL_NAMES = 40, 24
_BINS, _PIXELS = 50, 600
# How many characters of small lettering fit along a strip.
_LETTERS_ACROSS = 76
_SELDOM, _OFTEN = "#D5E8F5", "#3D95C9"
_STRIP_TOP, _STRIP_FOOT = -0.24, 0.2


def plot_search(
    result: AnyResult, ax: "Axes | None" = None, *, variables: str | Iterable[str] | None = None
) -> "Axes":
    """Draw a strip for each variable, darker where more trials went, with the best design.

    A strip runs from the least value tried to the greatest, and catalogue rows and choices go by
    name. Of more than 20 variables, the strips are thin, and values are named only where all
    the variables draw on one list.

    Parameters
    ----------
    result : Result or ParetoResult
        For a front, the knee is marked.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    variables : str or iterable of str, optional
        Draw only these, such as ``["depth", "area[3]"]``.

    Examples
    --------
    >>> import harmonix as hx
    >>> rows = [{"name": "IPE 80", "mass": 6.0}, {"name": "IPE 100", "mass": 8.1}]
    >>> space = hx.DesignSpace({"beam": hx.Catalogue(rows)})
    >>> result = hx.minimize(lambda d: d["beam"].mass, space, max_evals=2)
    >>> [text.get_text() for text in hx.report.plot_search(result).texts]
    ['IPE 80', 'IPE 100', 'IPE 80']
    """
    require_result(result)
    best = headline(result)
    if best is None:
        return canvas.say(canvas.axes_for(ax), "The run has no trials.")
    sample = sample_of(result.trials)
    unseen = [best] * all(trial.number != best.number for trial in sample)
    columns = _chosen(columns_of(sample + unseen), variables)
    ax = canvas.axes_for(ax, height_for(len(columns)))
    lettered = len(columns) <= _MOST_LETTERED
    shared = [] if lettered else share_levels(list(columns.values()))
    _draw_strips(ax, list(columns.values()), lettered)
    if lettered:
        for row, column in enumerate(columns.values()):
            _letter(ax, row, column)
    if best.failure is None:
        name = "knee" if front_of(result) else "best design" if best.feasible else "least violating"
        _mark(ax, columns, elements(best.design), name, lettered)
    ticks = _every_so_often(columns, _MOST_ROW_NAMES)
    ax.set_yticks(
        [row for row, _ in ticks],
        [canvas.shortened(name, 24) for _, name in ticks],
        fontsize=canvas.SMALL + lettered,
        **canvas.LITERAL,
    )
    ax.tick_params(axis="y", length=0 if lettered else 2)
    ax.set(xlim=(-0.012, 1.012), ylim=(len(columns) - (0.3 if lettered else 0.5), -0.5))
    _name_levels(ax, shared)
    ax.spines[["left", "bottom"]].set_visible(False)
    part = f" ({len(sample):,} of {len(result.trials):,} trials)" * (
        len(sample) < len(result.trials)
    )
    ax.set_xlabel(f"Values tried{part}", fontsize=canvas.SMALL + 1)
    ax.plot([], [], "s", color=_SELDOM, label="seldom tried")
    ax.plot([], [], "s", color=_OFTEN, label="often tried")
    canvas.legend_above(ax)
    return ax


def height_for(count: int) -> float:
    """Return the height in inches that so many variables need."""
    return 0.75 + 0.36 * count if count <= _MOST_LETTERED else min(1.4 + 0.14 * count, 7.5)


def _chosen(columns: dict[str, Column], variables: Any) -> dict[str, Column]:
    if variables is None:
        return columns
    lone = isinstance(variables, str) or not isinstance(variables, Iterable)
    chosen = {}
    for wanted in [variables] if lone else variables:
        found = {name: each for name, each in columns.items() if wanted in (name, owner_of(name))}
        if not found:
            known = dict.fromkeys([*map(owner_of, columns), *columns])
            raise OptionError(f"There is no variable {wanted!r}. {suggestion(wanted, known)}")
        chosen.update(found)
    if not chosen:
        raise OptionError("variables is empty. Name at least one, or leave it out for all.")
    return chosen


def _shades(column: Column) -> Vector:
    """Return a strip's pixels, up to 1 where most trials went, and NaN where none did."""
    bins = min(len(column.levels), _PIXELS) or _BINS
    places = column.places_of(column.values)
    counts, _ = np.histogram(places[np.isfinite(places)], bins, (0, 1))
    shades = np.where(counts > 0, counts / counts.max(), np.nan)
    owners = np.arange(_PIXELS) * bins // _PIXELS
    pixels: Vector = shades[owners]
    if 1 < len(column.levels) <= _BINS:
        pixels[np.flatnonzero(np.diff(owners))] = np.nan
    return pixels


def _draw_strips(ax: "Axes", columns: list[Column], lettered: bool) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    colours = LinearSegmentedColormap.from_list("visits", [_SELDOM, _OFTEN])
    style: dict[str, Any] = {
        "cmap": colours.with_extremes(bad="#F6F7F9"),
        "vmin": 0,
        "vmax": 1,
        "aspect": "auto",
        "origin": "upper",
        "interpolation": "nearest",
    }
    shades = np.array(list(map(_shades, columns)))
    if not lettered:
        ax.imshow(shades, extent=(0, 1, len(columns) - 0.5, -0.5), **style)
        return
    for row, strip in enumerate(shades):
        ax.imshow(strip[None], extent=(0, 1, row + _STRIP_FOOT, row + _STRIP_TOP), **style)


def _letter(ax: "Axes", row: int, column: Column) -> None:
    """Write under a strip the names of as many of its values as fit."""
    if column.levels:
        longest = min(max(map(len, column.levels)), 18)
        count = len(column.levels)
        stride = -(-count * (longest + 2) // _LETTERS_ACROSS)
        most = max(_LETTERS_ACROSS * stride // count - 2, longest)
        words = [
            ((index + 0.5) / count, canvas.shortened(column.levels[index], most), "center")
            for index in range(stride // 2, count, stride)
        ]
    else:
        words = [(0, canvas.brief(column.low), "left"), (1, canvas.brief(column.high), "right")]
        words += [(0.5, "logarithmic", "center")] * bool(column.log)
    for place, text, side in words:
        height = row + _STRIP_FOOT + 0.07
        ax.text(place, height, text, ha=side, va="top", fontsize=6.5, **canvas.LITERAL)


def _every_so_often(names: Collection[str], most: int) -> list[tuple[int, str]]:
    return list(enumerate(names))[:: len(names) // (most + 1) + 1]


def _name_levels(ax: "Axes", levels: list[str]) -> None:
    ticks = _every_so_often(levels, _MOST_LEVEL_NAMES)
    ax.set_xticks(
        [(index + 0.5) / len(levels) for index, _ in ticks],
        [canvas.shortened(level, 18) for _, level in ticks],
        fontsize=canvas.SMALL,
        rotation=45,
        ha="right",
        rotation_mode="anchor",
        **canvas.LITERAL,
    )


def _mark(
    ax: "Axes", columns: dict[str, Column], design: dict[str, Any], name: str, lettered: bool
) -> None:
    values = [design.get(variable) for variable in columns]
    places = [each.places_of([v])[0] for each, v in zip(columns.values(), values, strict=True)]
    size = 7 if lettered else max(2.5, min(6, 300 / len(columns)))
    style: dict[str, Any] = {"color": canvas.VERMILION, "mec": "white"}
    ax.plot(places, range(len(places)), "D", ms=size, mew=0.8 * lettered, clip_on=False, **style)
    ax.plot([], [], "D", ms=7, label=name, **style)
    for row, value in enumerate(values if lettered else ()):
        text = canvas.shortened(text_of(value), 20)
        ax.text(1.025, row, text, va="center", size=canvas.SMALL, weight="bold", **canvas.LITERAL)
