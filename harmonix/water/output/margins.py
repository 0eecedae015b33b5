"""Each limit at each place, in the case and at the time that govern it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from harmonix.water.epanet.network import Network
from harmonix.water.job.case import FIRE, Case
from harmonix.water.simulation.solution import Solution


class Margin(NamedTuple):
    """One limit at one place, in its worst ``case`` and at its worst ``time``, in seconds.

    The file's own run has no ``case``. For a hydrant or an outage, the value is the lowest pressure
    at any checked junction, and ``junction`` says which that is.
    """

    constraint: str
    element: str
    id: str
    value: float
    limit: float
    margin: float
    unit: str
    time: int
    case: str | None = None
    junction: str | None = None

    @property
    def is_least(self) -> bool:
        """Whether the value must stay above the limit."""
        return not self.constraint.startswith("max_")

    @property
    def quantity(self) -> str:
        """What is limited, such as ``pressure``."""
        return self.constraint.partition("_")[2]


def margins_of(
    network: Network, cases: Sequence[Case], solutions: Sequence[Solution]
) -> dict[str, list[Margin]]:
    """Return for each kind of limit every place in its governing case, the tightest first."""
    worst: dict[str, dict[str, Margin]] = {}
    for case, solution in zip(cases, solutions, strict=True):
        if solution.unsolved:
            continue
        found = _of_series(network, case, solution) if case.series else _of_case(case, solution)
        for each in found:
            places = worst.setdefault(each.constraint, {})
            if not each.margin >= places.setdefault(each.id, each).margin:
                places[each.id] = each
    return {name: sorted(places.values(), key=_tightness) for name, places in worst.items()}


def _tightness(each: Margin) -> float:
    return -np.inf if np.isnan(each.margin) else each.margin


def _of_case(case: Case, solution: Solution) -> Iterator[Margin]:
    start = case.loading.time if case.loading else 0
    for each, values, times in zip(case.requirements, solution.values, solution.times, strict=True):
        columns = values, each.limits, each.margins(values), times + start
        for name, value, limit, margin, time in zip(
            each.ids, *(column.tolist() for column in columns), strict=True
        ):
            yield Margin(
                each.name, each.element, name, value, limit, margin, each.unit, time, case.name
            )


def _of_series(network: Network, case: Case, solution: Solution) -> Iterator[Margin]:
    assert case.series is not None and case.loading is not None
    (each,), value = case.requirements, solution.values[0].item()
    element, ids = (
        ("hydrant", network.node_ids) if case.series == FIRE else ("outage", network.link_ids)
    )
    limit, lowest = each.limits.item(0), network.node_ids[solution.lowest]
    numbers = value, limit, value - limit
    yield Margin(
        case.series,
        element,
        ids[case.subject],
        *numbers,
        each.unit,
        case.loading.time,
        case.name,
        lowest,
    )
