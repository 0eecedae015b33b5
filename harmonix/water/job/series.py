"""The cases that come in series: a fire at each hydrant, and the loss of each pipe."""

import numpy as np

from harmonix.errors import NetworkError
from harmonix.water.epanet.network import Mask, Network
from harmonix.water.job.case import FIRE, OUTAGE, Case, Loading
from harmonix.water.job.choices import Ids, junctions_in, pipes_in
from harmonix.water.job.limits import Requirement, check_number, requirement


def _least_pressure(network: Network, checked: Mask, pressure: float) -> list[Requirement]:
    return [requirement(network, "min_pressure", np.where(checked, float(pressure), np.nan))]


def fire_cases(
    network: Network,
    checked: Mask,
    flow: float | None,
    pressure: float | None,
    hydrants: Ids | None,
) -> list[Case]:
    """Return a case for each hydrant, which is checked in it with the checked junctions."""
    if flow is None and pressure is None and hydrants is None:
        return []
    check_number("fire_flow", flow)
    check_number("fire_pressure", pressure)
    if flow is None or pressure is None:
        raise NetworkError(
            "A fire needs a flow and the least pressure during it. Give both --fire-flow and "
            "--fire-pressure (fire_flow= and fire_pressure=)."
        )
    if flow <= 0:
        raise NetworkError(f"fire_flow is {flow:g}. Give a flow above 0, in {network.units.flow}.")
    junctions = junctions_in(hydrants, "Hydrants", network)
    if hydrants is None:
        junctions = np.flatnonzero(network.has_demand).tolist()
    if not junctions:
        raise NetworkError("There is no hydrant. Name some junctions with --hydrants.")
    time, usual = network.demands.peak()[0], _least_pressure(network, checked, pressure)
    cases = []
    for junction in sorted(junctions):
        limits = usual
        if not checked[junction]:
            with_hydrant = checked | (np.arange(len(checked)) == junction)
            limits = _least_pressure(network, with_hydrant, pressure)
        loading = Loading(time, extra=((junction, float(flow)),))
        cases.append(
            Case(f"a fire at {network.node_ids[junction]}", loading, limits, FIRE, junction)
        )
    return cases


def outage_cases(
    network: Network, checked: Mask, never_open: Mask, pressure: float | None, outages: Ids | None
) -> tuple[list[Case], list[str]]:
    """Return a case for each pipe, and the ids of those skipped since they cut a junction off."""
    if pressure is None and outages is None:
        return [], []
    check_number("outage_pressure", pressure)
    if pressure is None:
        raise NetworkError("Outages need their least pressure. Give --outage-pressure.")
    if not checked.any():
        raise NetworkError("No junction has a demand, so outage_pressure applies nowhere.")
    pipes = sorted(pipes_in(outages, "Outages", network))
    if outages is None:
        pipes = np.flatnonzero(network.is_pipe & ~never_open).tolist()
    if not pipes:
        raise NetworkError("There is no outage. Name some pipes, or none to shut each in turn.")
    # Water passes a pump or a check valve one way only, and a junction that needs none may lose it.
    vital = _vital(network, ~never_open, np.ones_like(checked), np.zeros_like(never_open))
    if network.is_one_way.any():
        vital |= _vital(network, ~never_open, checked, network.is_one_way)
    time, limits = network.demands.peak()[0], _least_pressure(network, checked, pressure)
    cases = [
        Case(
            f"pipe {network.link_ids[link]} shut",
            Loading(time, closed=(link,)),
            limits,
            OUTAGE,
            link,
        )
        for link in pipes
        if link not in vital
    ]
    return cases, [network.link_ids[link] for link in pipes if link in vital]


def _vital(network: Network, usable: Mask, needed: Mask, one_way: Mask) -> set[int]:
    """Return the pipes without which water reaches fewer of the needed junctions."""
    from scipy.sparse import csgraph, csr_array

    count = network.junction_count
    ends = np.minimum(network.ends, count)  # All tanks and reservoirs are one node.
    links = np.concatenate([np.flatnonzero(usable), np.flatnonzero(usable & ~one_way)])
    tails, heads = np.concatenate([ends[usable], ends[usable & ~one_way, ::-1]]).T

    def parents(without: int) -> np.ndarray:
        kept = links != without
        graph = csr_array((np.ones(kept.sum()), (tails[kept], heads[kept])), (count + 1,) * 2)
        return np.asarray(csgraph.breadth_first_order(graph, count)[1][:count])

    tree = parents(-1)
    needed = needed & (tree >= 0)
    in_tree = links[np.append(tree, -1)[heads] == tails]
    return {link for link in in_tree.tolist() if (parents(link)[needed] < 0).any()}
