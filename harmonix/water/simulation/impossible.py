"""Leaving out the least limits that fail even with the largest pipes."""

from collections.abc import Sequence

import numpy as np

from harmonix.water.epanet.network import Indices, Network
from harmonix.water.job.case import FIRE, OUTAGE, Case
from harmonix.water.job.limits import Requirement
from harmonix.water.simulation.solution import Solution, Wanted
from harmonix.water.simulation.sweep import Sweep

LeftOut = dict[str, list[str]]


def without_impossible(
    sweep: Sweep, network: Network, largest: Indices
) -> tuple[list[Case], LeftOut]:
    """Return the cases without what fails, and the ids left out under each of their kinds."""
    left_out: LeftOut = {}
    cases = list(sweep.cases)
    # A junction that lacks the pressure with no fire at all would make every hydrant fail.
    for series in (FIRE, OUTAGE):
        cases = _without_low_junctions(cases, series, sweep, largest, left_out)
    trial, kept = Sweep(sweep.simulator, cases), []
    for case, solution in zip(cases, trial.solve(largest, Wanted()), strict=True):
        if case.series is None:
            kept.append(_without_failing_junctions(case, solution, left_out))
        elif _passes(case, solution):
            kept.append(case)
    sweep.solutions += trial.solutions
    for series, kind, ids in (
        (FIRE, "hydrants", network.node_ids),
        (OUTAGE, "outages", network.link_ids),
    ):
        if lost := _subjects(sweep.cases, series) - _subjects(kept, series):
            left_out[kind] = [ids[at] for at in sorted(lost)]
    return kept, left_out


def _subjects(cases: Sequence[Case], series: str) -> set[int]:
    return {case.subject for case in cases if case.series == series}


def _passes(case: Case, solution: Solution) -> bool:
    if solution.unsolved or solution.cut_off:
        return False
    return bool(solution.values[0][0] >= case.requirements[0].limits[0])


def _without_low_junctions(
    cases: list[Case], series: str, sweep: Sweep, largest: Indices, left_out: LeftOut
) -> list[Case]:
    members = [case for case in cases if case.series == series]
    if not members or members[0].loading is None:
        return cases
    usual = min((case.requirements[0] for case in members), key=lambda each: len(each.ids))
    calm = Case(None, members[0].loading._replace(extra=(), closed=()), [usual])
    (solution,) = sweep.simulator.solve(largest, [calm], Wanted())
    sweep.solutions += 1
    if solution.unsolved or not (is_low := usual.margins(solution.values[0]) < 0).any():
        return cases
    low = usual.only(is_low)
    left_out[f"{series} at"] = list(low.ids)
    eased: dict[int, Requirement] = {}
    kept = [case for case in cases if case.series != series]
    for case in members:
        (each,) = case.requirements
        if id(each) not in eased:
            eased[id(each)] = each.only(~np.isin(each.places, low.places))
        if eased[id(each)].ids and not (series == FIRE and case.subject in low.places):
            kept.append(case._replace(requirements=[eased[id(each)]]))
    return sorted(kept, key=lambda case: case.series or "")


def _without_failing_junctions(case: Case, solution: Solution, left_out: LeftOut) -> Case:
    if solution.unsolved:
        return case
    kept = []
    for each, values in zip(case.requirements, solution.values, strict=True):
        fails = (each.margins(values) < 0) & (each.is_least and each.element == "junction")
        if fails.any():
            left_out[f"{each.name}{case.phrase} at"] = list(each.only(fails).ids)
        if not fails.all():
            kept.append(each.only(~fails))
    return case._replace(requirements=kept)
