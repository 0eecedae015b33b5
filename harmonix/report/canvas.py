"""The colours, lettering and axes that the pictures share."""

import re
from typing import TYPE_CHECKING, Any

from harmonix.errors import OptionError
from harmonix.space.encoding import label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Blue and vermilion are Okabe and Ito's, which colour-blind readers can tell apart. Whatever
# differs in colour also differs in shape or in words, for a page printed in grey.
BLUE, PALE_BLUE, VERMILION = "#0072B2", "#A9CFE8", "#D55E00"
INK, GREY, PALE_GREY = "#1B2430", "#98A1AB", "#E6E9ED"

WIDTH, HEIGHT = 7.2, 3.6
SMALL = 8
# Matplotlib would otherwise read dollar signs in a user's name as mathematics.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
# Past this many marks, a vector file holds them as one image.
_MOST_VECTOR_MARKS = 1000


def axes_for(ax: "Axes | None", height: float = HEIGHT) -> "Axes":
    """Return the user's axes, or those of a new figure, without their top and right edges."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(WIDTH, height), layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise OptionError(f"ax is a {type(ax).__name__}. Give one matplotlib Axes, or none.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def shortened(text: str, most: int = 30) -> str:
    """Return one line that keeps a long name's start, and its end where an index stands."""
    text = re.sub(r"[\s\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]+", " ", text)
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def brief(value: float) -> str:
    """Return a number to about four digits."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e10 else label(float(f"{value:.4g}"))


def say(ax: "Axes", message: str) -> "Axes":
    """Show why there is nothing to draw."""
    ax.set_axis_off()
    ax.text(0.5, 0.5, message, ha="center", va="center", color=INK, transform=ax.transAxes)
    return ax


def cloud(ax: "Axes", x: Any, y: Any, name: str, colour: str = GREY, marker: str = "o") -> None:
    """Draw trials as marks that grow fainter with their number, and leave the limits alone."""
    from matplotlib.lines import Line2D

    if len(x):
        many = len(x) > _MOST_VECTOR_MARKS
        style: dict[str, Any] = {"linestyle": "", "marker": marker, "color": colour}
        faintness = max(0.06, min(0.7, 25 / len(x) ** 0.5))
        marks = Line2D(x, y, ms=2 if many else 3, mew=0.6, alpha=faintness, zorder=1.5, **style)
        marks.set(rasterized=many, in_layout=False)
        ax.add_artist(marks)
        # The legend shows the mark at full strength.
        ax.plot([], [], ms=3, label=name, **style)


def plain_numbers(axis: Any) -> None:
    """Write ticks in full, with no offset or power in a corner for the reader to miss."""
    axis.set_major_formatter(lambda value, _: f"{value + 0.0:,.10g}")


def legend_above(ax: "Axes", handles: list[Any] | None = None) -> None:
    """Put the legend where it hides nothing."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    narrow = ax.bbox.width / ax.figure.dpi < 4.5
    ax.legend(
        handles=handles,
        loc="lower left",
        bbox_to_anchor=(0, 1.01),
        ncols=2 if narrow and len(handles) > 3 else 4,
        frameon=False,
        fontsize=SMALL,
        borderaxespad=0,
        handlelength=1.4,
        handletextpad=0.5,
        columnspacing=1.4,
    )
