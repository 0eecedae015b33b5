"""A variable whose values are the bars that a concrete beam can hold."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from harmonix.catalogues import aci
from harmonix.catalogues.concrete import ASTM_BARS, METRIC_BARS
from harmonix.errors import EmptyDomainError, SpaceError
from harmonix.space.catalogue import AllowedRows, Catalogue, Table
from harmonix.space.design_space import is_whole
from harmonix.space.domains import Domain, is_number
from harmonix.space.encoding import label
from harmonix.space.row import Row
from harmonix.space.variables import Bound, Ctx

# The constants, then the usual bars, stirrup and aggregate.
_SYSTEMS = {"SI": (aci.SI, METRIC_BARS, 10, 20), "US": (aci.US, ASTM_BARS, 0.375, 0.75)}
# Ranges wide enough for any beam, which a value in the wrong unit still misses.
_PLAUSIBLE: dict[str, dict[str, tuple[float, float, str]]] = {
    "SI": {"fc": (5, 250, "MPa"), "fy": (100, 1500, "MPa"), "diameter": (3, 100, "mm")},
    "US": {"fc": (700, 36e3, "psi"), "fy": (15e3, 22e4, "psi"), "diameter": (0.1, 3, "inches")},
}


class Reinforcement(Catalogue):
    """The tension bars of a rectangular beam: a size and a count, in one or two layers.

    It offers only the arrangements that fit, and that meet the limits of ACI 318-19 on spacing,
    least steel and strain. Neighbours are the arrangements nearest in area. A value is a row
    with ``name``, ``bar``, ``diameter``, ``count``, ``outer`` and ``inner`` (the bars in each
    layer), ``layers``, ``area`` and ``mass`` (per metre or foot).

    Parameters
    ----------
    width, depth, cover : float or callable
        The outside of the section, and the clear cover to the stirrup. Each of these and the
        next four may be a function of the earlier values.
    fc, fy : float or callable
        The concrete's cylinder strength and the steel's yield strength.
    stirrup, aggregate : float or callable, optional
        The stirrup's diameter and the largest aggregate: 10 and 20 mm, or 3/8 and 3/4 in.
    units : {"SI", "US"}
        Millimetres and MPa, or inches and psi.
    bars : iterable of rows, optional
        The sizes in stock, each with ``name``, ``diameter``, ``area`` and ``mass``. The default
        is `METRIC_BARS` or `ASTM_BARS`.
    max_per_layer : int
        The most bars in one layer.

    Examples
    --------
    >>> from harmonix.catalogues import Reinforcement
    >>> steel = Reinforcement(lambda c: c["b"], 24, cover=1.5, fc=5000, fy=60_000, units="US")
    >>> bars = next(row for row in steel.rows if row.name == "3+2 x #8")
    >>> steel.filter([bars], {"b": 8})
    []
    >>> round(steel.flexure(bars, {"b": 12}).phi_Mn / 12_000, 2)  # kip ft
    328.86
    """

    def __init__(
        self,
        width: Bound,
        depth: Bound,
        *,
        cover: Bound,
        fc: Bound,
        fy: Bound,
        stirrup: Bound | None = None,
        aggregate: Bound | None = None,
        units: Literal["SI", "US"] = "SI",
        bars: Iterable[Mapping[str, Any]] | None = None,
        max_per_layer: int = 12,
    ) -> None:
        if units not in _SYSTEMS:
            raise SpaceError(f"units is {units!r}. Give 'SI' (mm, MPa) or 'US' (in, psi).")
        if not is_whole(max_per_layer) or not 2 <= max_per_layer <= 100:
            raise SpaceError(f"max_per_layer is {max_per_layer!r}. Give a count from 2 to 100.")
        self._units = units
        self._code, usual_bars, usual_stirrup, usual_aggregate = _SYSTEMS[units]
        self._given = {
            "width": width,
            "depth": depth,
            "cover": cover,
            "fc": fc,
            "fy": fy,
            "stirrup": usual_stirrup if stirrup is None else stirrup,
            "aggregate": usual_aggregate if aggregate is None else aggregate,
        }
        stock = Catalogue(usual_bars if bars is None else bars).rows
        for bar in stock:
            for column in ("diameter", "area", "mass"):
                self._checked(column, bar[column], f"The {column} of bar {bar['name']}")
        self.where, self.dependent = self._allows, True
        self._table = _Arrangements(_arrangements(stock, max_per_layer), "area", "name")

    def flexure(self, bars: Row, design: Ctx) -> aci.Flexure:
        """Return the bending strength of a design's bars.

        Returns
        -------
        named tuple
            The depths ``d`` to the steel's centroid and ``dt`` to its outer layer, ``a`` of the
            stress block and ``c`` of the neutral axis. The outer layer's strain ``eps_t``, the
            least area ``As_min``, and the moments ``Mn`` and ``phi_Mn`` in N mm or lb in.
        """
        beam = self._beam(design)
        fault = beam.fault(bars)
        if fault:
            raise SpaceError(f"This beam cannot take {label(bars)}: {fault}.")
        return beam.flexure(bars)

    def _checked(self, name: str, value: Any, subject: str) -> float:
        may_be_zero = name in ("stirrup", "aggregate")
        if not is_number(value) or not (0 < value < math.inf or (may_be_zero and value == 0)):
            raise SpaceError(f"{subject} is {label(value)}. Give a number above 0")
        least, most, unit = _PLAUSIBLE[self._units].get(name, (0, math.inf, ""))
        if not least <= value <= most:
            raise SpaceError(
                f"{subject} is {value:g}, but units={self._units!r} takes it in {unit}. "
                "Convert it, or change units="
            )
        return float(value)

    def _beam(self, ctx: Ctx) -> aci.Beam:
        values = {
            name: self._checked(name, given(ctx) if callable(given) else given, name)
            for name, given in self._given.items()
        }
        return aci.Beam(self._code, **values)

    def _allows(self, bars: Row, ctx: Ctx) -> bool:
        return self._beam(ctx).allows(bars)

    def _check(self) -> None:
        super()._check()
        for name, given in self._given.items():
            if not callable(given):
                self._checked(name, given, name)

    def _domain(self, ctx: Ctx) -> Domain:
        return _AllowedBars(self._table, self._beam(ctx), ctx)


class _Arrangements(Table):
    """Rows that are close to each other when their areas are."""

    @cached_property
    def _coordinates(self) -> NDArray[np.float64]:
        return np.array([[row["area"]] for row in self.rows])


class _AllowedBars(AllowedRows):
    """The arrangements that one beam allows."""

    def __init__(self, table: Table, beam: aci.Beam, ctx: Ctx) -> None:
        super().__init__(table, lambda bars, _: beam.allows(bars), ctx)
        self._beam = beam

    def _emptiness(self) -> EmptyDomainError:
        return EmptyDomainError(
            f"no bars fit a beam {self._beam.width:g} wide and {self._beam.depth:g} deep and "
            "meet the limits on spacing, least steel and strain"
        )


def _arrangements(stock: Sequence[Row], max_per_layer: int) -> Iterator[dict[str, Any]]:
    counts = range(2, max_per_layer + 1)
    # An inner bar stands over an outer one, and each layer has a bar at both stirrup legs.
    # Among equal areas, the arrangement with the lowest centroid comes first.
    for inner in (0, *counts):
        for outer in counts[max(inner - 2, 0) :]:
            for bar in stock:
                count = outer + inner
                yield {
                    "name": f"{outer}{f'+{inner}' if inner else ''} x {bar['name']}",
                    "bar": bar["name"],
                    "diameter": bar["diameter"],
                    "count": count,
                    "outer": outer,
                    "inner": inner,
                    "layers": 2 if inner else 1,
                    "area": round(count * bar["area"], 9),
                    "mass": round(count * bar["mass"], 9),
                }
