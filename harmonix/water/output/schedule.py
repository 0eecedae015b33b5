"""The work to be done, pipe by pipe."""

from typing import Any

import numpy as np

from harmonix.water.epanet.network import PLACEHOLDER, Indices, Network
from harmonix.water.job.prices import Size
from harmonix.water.job.sized import SizedPipes


def schedule_of(network: Network, sized: SizedPipes, picks: Indices) -> list[dict[str, Any]]:
    """Return a row for each sized pipe, in the file's order."""
    diameters, rows = sized.link_diameters(picks), []
    is_old = network.is_pipe & (network.diameters > PLACEHOLDER)
    is_old[sized.links] = ~sized.is_new.all(axis=1)
    old_routes = {
        frozenset(network.ends[link].tolist()) for link in np.flatnonzero(is_old & (diameters > 0))
    }
    for position, size in enumerate(sized.chosen(picks)):
        link, length = sized.links[position], sized.lengths.item(position)
        first, last = network.ends[link].tolist()
        rows.append(
            {
                "pipe": sized.ids[position],
                "from": network.node_ids[first],
                "to": network.node_ids[last],
                "work": _work(size, is_old[link], frozenset((first, last)) in old_routes),
                "length": length,
                "old_diameter": network.diameters.item(link) if is_old[link] else None,
                "diameter": size.diameter or None,
                "roughness": sized.roughnesses.item(position, picks[position])
                if size.diameter
                else None,
                "price": size.price,
                "cost": float(f"{length * size.price:.13g}"),
            }
        )
    return rows


def _work(size: Size, is_old: bool, is_beside_old: bool) -> str:
    if size.action != "new":
        return size.action
    if not size.diameter:
        return "abandon" if is_old else "not built"
    return "replace" if is_old else "duplicate" if is_beside_old else "new"


def headings_of(network: Network) -> list[str]:
    """Return the schedule's columns as they are headed in a file, with their units."""
    length, diameter = network.units.length, network.units.diameter
    return [
        *("pipe", "from", "to", "work", f"length ({length})", f"old diameter ({diameter})"),
        *(f"diameter ({diameter})", "roughness", f"price (per {length})", "cost"),
    ]
