"""The pipes that are sized, and what each option does to each."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from harmonix.errors import NetworkError
from harmonix.ranking.measurement import Vector
from harmonix.ranking.outcome import Limit, at_most
from harmonix.run.printing import some
from harmonix.space.catalogue import Catalogue
from harmonix.space.row import key_of
from harmonix.water.epanet.inp import Pipe
from harmonix.water.epanet.losses import Losses
from harmonix.water.epanet.network import PLACEHOLDER, Indices, Mask, Network
from harmonix.water.job.prices import PriceList, Size, name_of

Design = Mapping[str, Any]


class SizedPipes:
    """The sized pipes, in the file's order, with their options from the least capacity up.

    A design's ``picks`` give each pipe's option. The pipes of a group always have the same pick.

    Attributes
    ----------
    catalogues
        The variables of the space, by the name of the pipe or group.
    slot_of
        Each pipe's variable.
    diameters, roughnesses, prices, is_new
        By pipe and option. A pipe with fewer options than others repeats its last.
    """

    def __init__(
        self, network: Network, variables: Mapping[str, list[int]], prices: PriceList
    ) -> None:
        self._network, self.variables = network, variables
        members = [(link, at) for at, links in enumerate(variables.values()) for link in links]
        self.links: Indices = np.array([link for link, _ in sorted(members)])
        self.slot_of: Indices = np.array([slot for _, slot in sorted(members)])
        self.ids = [network.link_ids[link] for link in self.links]
        self.lengths = network.lengths[self.links]
        self.catalogues, options = _options(network, variables, prices)
        self.sizes = [options[link] for link in self.links.tolist()]
        self.counts = np.array([len(sizes) for sizes in self.sizes])
        most = self.counts.max()
        padded = [[*sizes, *sizes[-1:] * (most - len(sizes))] for sizes in self.sizes]
        numbers = np.array([[size[:3] for size in sizes] for sizes in padded], dtype=float)
        self.diameters, self.prices, listed = numbers.transpose(2, 0, 1).copy()
        self.roughnesses = np.where(np.isnan(listed), network.roughnesses[self.links, None], listed)
        self.is_new = np.array([[size.action == "new" for size in sizes] for sizes in padded])
        self.everyone = np.arange(len(self.links))
        self.optional: Mask = (self.diameters == 0).any(axis=1)
        self.sets_status: Mask = self.optional & ~network.keeps_status[self.links]
        self._originals = [network.pipe(link) for link in self.links.tolist()]
        self._keys = [str(each._table.key) for each in self.catalogues.values()]
        indices = {
            id(each): {key_of(row): pick for pick, row in enumerate(each.rows)}
            for each in set(self.catalogues.values())
        }
        self._pick_of = [indices[id(each)] for each in self.catalogues.values()]

    def picks(self, design: Design) -> Indices:
        """Return each sized pipe's option in a design."""
        lookups = zip(self.variables, self._keys, self._pick_of, strict=True)
        try:
            picks: Indices = np.array(
                [pick_of[design[name][key]] for name, key, pick_of in lookups]
            )
        except (KeyError, TypeError, IndexError):
            raise NetworkError(
                "A design needs a row of the price list for each variable of the space. "
                "To make one from plain diameters, use design(diameters)."
            ) from None
        return picks[self.slot_of]

    def pipe(self, position: int, pick: int) -> Pipe:
        """Return a pipe under an option, as it is both simulated and written."""
        length, _, own_roughness, minor_loss, _ = self._originals[position]
        diameter, _, roughness, action = self.sizes[position][pick]
        is_open = None
        if self.sets_status[position]:
            was_open = not self._network.starts_closed[self.links[position]]
            is_open = diameter > 0 if action == "new" else was_open
        return Pipe(
            length, diameter or PLACEHOLDER, roughness or own_roughness, minor_loss, is_open
        )

    def chosen(self, picks: Indices) -> list[Size]:
        """Return each sized pipe's option."""
        return [sizes[pick] for sizes, pick in zip(self.sizes, picks.tolist(), strict=True)]

    def cost(self, picks: Indices) -> float:
        """Return the sum of length times price, without the rounding of the sum."""
        return float(f"{(self.lengths * self.prices[self.everyone, picks]).sum():.13g}")

    def link_diameters(self, picks: Indices) -> Vector:
        """Return the diameter of every link of the network, with 0 for a pipe not built."""
        own = self._network.diameters
        diameters = np.where(own <= PLACEHOLDER, 0.0, own)
        diameters[self.links] = self.diameters[self.everyone, picks]
        return diameters

    def never_open(self) -> Mask:
        """Return which links carry no water in any design."""
        network = self._network
        closed: Mask = network.is_closed | (
            network.is_pipe & (self.link_diameters(self.counts - 1) == 0)
        )
        closed[self.links[self.sets_status]] = False
        return closed

    def doubts(self) -> Iterator[str]:
        """Yield a sentence for pipes that carry no water, which the user may not expect."""
        network = self._network
        closed = self.links[network.is_closed[self.links] & ~self.sets_status]
        if closed.size:
            names = some([network.link_ids[link] for link in closed])
            yield f"These pipes are sized and priced, but stay closed as in the file: {names}."
        others = np.setdiff1d(network.pipes, self.links)
        unset = others[(network.diameters[others] <= PLACEHOLDER) & ~network.is_closed[others]]
        if unset.size:
            names = some([network.link_ids[link] for link in unset])
            yield f"These pipes are not sized, and have only a placeholder diameter: {names}."


def variety(names: list[str], most: int, design: Design) -> Limit:
    """Limit the different diameters to be bought: kept, lined and unbuilt pipes need none."""
    rows = {id(row): row for row in map(design.__getitem__, names)}.values()
    bought = {row["diameter"] for row in rows if dict.get(row, "action", "new") == "new"}
    return at_most(len(bought - {0}), most)


def _options(
    network: Network, variables: Mapping[str, list[int]], prices: PriceList
) -> tuple[dict[str, Catalogue], dict[int, list[Size]]]:
    """Return each variable's catalogue, and each link's options in the same order."""
    catalogues: dict[str, Catalogue] = {}
    options: dict[int, list[Size]] = {}
    if prices.is_plain:
        # Of equal diameters the smoother carries more: a higher C, or a lower height or n.
        sign = 1 if network.headloss_formula == "H-W" else -1
        sizes = sorted(prices.sizes_for(0), key=lambda s: (s.diameter, sign * (s.roughness or 0)))
        options = {link: sizes for links in variables.values() for link in links}
        return dict.fromkeys(variables, _plain_catalogue(sizes, prices.has_roughness)), options
    made: dict[tuple[Size, ...], Catalogue] = {}
    for name, links in variables.items():
        shared = _shared_options(network, links, prices)
        if not shared:
            whom = f"pipe {name!r}" if len(links) == 1 else f"all the pipes of the group {name!r}"
            raise NetworkError(
                f"No row of the price list is for {whom}. Add one, or leave it out of the pipes to "
                "size. Only a pipe with a diameter in the file can be kept or lined."
            )
        options |= {link: [each[at] for each in shared] for at, link in enumerate(links)}
        rows = tuple(_as_one(each, network.lengths[links]) for each in shared)
        if rows not in made:
            made[rows] = Catalogue({"name": name_of(row), **row._asdict()} for row in rows)
        catalogues[name] = made[rows]
    return catalogues, options


def _plain_catalogue(sizes: Sequence[Size], has_roughness: bool) -> Catalogue:
    columns = Size._fields[: 3 if has_roughness else 2]
    rows = [dict(zip(columns, size, strict=False)) for size in sizes]
    if len({size.diameter for size in sizes}) == len(sizes):
        return Catalogue(rows, key="diameter")
    return Catalogue({"name": name_of(size), **row} for size, row in zip(sizes, rows, strict=True))


def _shared_options(network: Network, links: list[int], prices: PriceList) -> list[list[Size]]:
    """Return what can be done to all of some pipes, as each pipe's size, by rising capacity."""
    by_work: dict[tuple[Any, ...], list[Size]] = {}
    for link in links:
        for size in prices.sizes_for(link):
            work = size.action, size.diameter * (size.action == "new"), size.roughness
            by_work.setdefault(work, []).append(size)
    losses, first = Losses(network), network.pipe(links[0])

    def order(sizes: list[Size]) -> tuple[float, float]:
        diameter, price, roughness, _ = sizes[0]
        pipe = np.array([1, diameter or PLACEHOLDER, roughness or first.roughness, 0])
        return -float(losses.at(losses.coefficients(*pipe), np.array(1.0))[0]), price

    return sorted((sizes for sizes in by_work.values() if len(sizes) == len(links)), key=order)


def _as_one(sizes: list[Size], lengths: Vector) -> Size:
    """Return a group's option as one row, with the largest diameter and the mean price."""
    price = float(f"{np.average([size.price for size in sizes], weights=lengths):.13g}")
    return max(sizes, key=lambda size: size.diameter)._replace(price=price)
