"""What a check says beside its tables: what was checked, and the warnings."""

from collections.abc import Iterator, Sequence

import numpy as np

from harmonix.run.printing import some
from harmonix.water.epanet.network import Network
from harmonix.water.epanet.times import clock
from harmonix.water.job.case import FIRE, OUTAGE, Case
from harmonix.water.job.limits import Requirement
from harmonix.water.simulation.cautions import LOWER, NEGATIVE
from harmonix.water.simulation.solution import Solution


def counted(count: int, noun: str) -> str:
    """Return a count with its noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def coverage(network: Network, cases: Sequence[Case], skipped: Sequence[str]) -> Iterator[str]:
    """Yield a sentence on what was checked in the file's own run, and in each kind of case."""
    own, units = cases[0], network.units
    if own.requirements:
        period = f" at every time step of {clock(network.duration)} hours" * bool(network.duration)
        yield f"Checked{period}: {'; '.join(_places(network, each) for each in own.requirements)}."
    if named := [repr(case.name) for case in cases[1:] if case.series is None]:
        yield f"Checked in {counted(len(named), 'listed case')}: {some(named)}."
    for series in (FIRE, OUTAGE):
        members = [case for case in cases if case.series == series]
        if not members or (loading := members[0].loading) is None:
            continue
        each = min((case.requirements[0] for case in members), key=lambda each: len(each.ids))
        what = f"{counted(len(members), 'pipe')} shut in turn"
        if series == FIRE:
            hydrants = counted(len(members), "hydrant")
            what = f"{loading.extra[0][1]:g} {units.flow} more at {hydrants} in turn"
        peak = f", under the demand at {clock(loading.time)}" * bool(network.duration)
        limit = f"{each.limits[0]:g} {each.unit} at {counted(len(each.ids), 'junction')}"
        yield f"Checked with {what}{peak}: {limit}."
    if skipped:
        yield f"Not shut, as each alone would cut a junction off: {some(skipped, 20)}."
    if len(cases) > 1 and network.duration and (network.tanks or network.is_controlled.any()):
        yield "In these cases the tanks, pumps and valves are as at the start of the file's run."


def _places(network: Network, each: Requirement) -> str:
    count = len(each.places)
    what = f"{'least' if each.is_least else 'greatest'} {each.quantity}"
    if each.element == "tank":
        return f"that {some(each.ids)} end{'s' * (count == 1)} as full as at the start"
    if each.element == "pipe":
        return f"{what} in all {count:,} pipes"
    if count == network.junction_count:
        return f"{what} at all {count:,} junctions"
    others = np.setdiff1d(np.arange(network.junction_count), each.places)
    names = some([network.node_ids[junction] for junction in others])
    if np.array_equal(each.places, np.flatnonzero(network.has_demand)):
        return f"{what} at the {counted(count, 'junction')} with demand, not at {names}"
    which = some(each.ids) if count <= len(others) else f"all but {names}"
    return f"{what} at {count:,} of {network.junction_count:,} junctions ({which})"


def warnings_of(
    network: Network, cases: Sequence[Case], solutions: Sequence[Solution], feasible: bool
) -> Iterator[str]:
    """Yield a sentence for each kind of warning, with where it first arose and how often."""
    names: dict[str, dict[str, None]] = {}
    occasions: dict[str, dict[str, None]] = {}
    for case, solution in zip(cases, solutions, strict=True):
        first: dict[str, int] = {}
        for (kind, name), time in solution.warnings.items():
            names.setdefault(kind, {})[name] = None
            first.setdefault(kind, time)
        for kind, time in first.items():
            is_timed = case.loading is None and network.duration and kind != LOWER
            occasions.setdefault(kind, {})[
                f", first at {clock(time)}" if is_timed else case.phrase
            ] = None
    for kind, found in names.items():
        earliest, *others = occasions[kind]
        more = f" (and in {counted(len(others), 'more case')})" * bool(others)
        sentence = f"{kind.format(some(list(found)))}{earliest}{more}"
        if kind == NEGATIVE and feasible:
            sentence += ", where no limit forbids it. --all-junctions checks every junction"
        yield f"{sentence}." + " --refill-tanks makes that a limit." * (kind == LOWER)
