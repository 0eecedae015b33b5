"""Which pipes and junctions the user means, and which pipes share a size."""

import re
from collections.abc import Callable, Iterable, Mapping

from harmonix.errors import NetworkError, suggestion
from harmonix.water.epanet.network import Network
from harmonix.water.job.cells import id_of

Ids = str | int | Iterable[str | int]

_RANGE = re.compile(r"(.*?)([0-9]+)-\1([0-9]+)")
_SEPARATORS = re.compile(r"[,;\s]+")


def pipes_in(given: Ids | None, where: str, network: Network) -> list[int]:
    """Return the pipes meant by ids, lists such as ``A,B``, ``tag:NAME`` or ranges ``P1-P9``."""
    tags = _usable(network.link_tags, network.link_ids, network.pipes.tolist())
    return _Names(where, "pipe", network.has_link, network.find_pipe, tags).find(given)


def links_in(given: Ids | None, where: str, network: Network) -> list[int]:
    """Return the pipes, pumps and valves meant, as `pipes_in` does."""
    tags = _usable(network.link_tags, network.link_ids, range(len(network.link_ids)))
    return _Names(where, "link", network.has_link, network.find_link, tags).find(given)


def junctions_in(given: Ids | None, where: str, network: Network) -> list[int]:
    """Return the junctions meant, as `pipes_in` does."""
    tags = _usable(network.node_tags, network.node_ids, range(network.junction_count))
    return _Names(where, "junction", network.has_node, network.find_junction, tags).find(given)


def _usable(
    tags: Mapping[str, list[str]], ids: list[str], usable: Iterable[int]
) -> dict[str, list[int]]:
    place_of = {ids[place]: place for place in usable} if tags else {}
    places = {tag: [place_of[n] for n in names if n in place_of] for tag, names in tags.items()}
    return {tag: found for tag, found in places.items() if found}


class _Names:
    """Turns what the user wrote into positions. An id always wins over another reading."""

    def __init__(
        self,
        where: str,
        kind: str,
        is_id: Callable[[str], bool],
        position: Callable[[str, str], int],
        tags: Mapping[str, list[int]],
    ) -> None:
        self._where, self._kind, self._tags = where, kind, tags
        self._is_id, self._position = is_id, position

    def find(self, given: Ids | None) -> list[int]:
        return list(dict.fromkeys(place for item in _items(given) for place in self._meant(item)))

    def _meant(self, item: str) -> list[int]:
        if self._is_id(item):
            return [self._position(item, self._where)]
        tag = item.removeprefix("tag:")
        if item != tag and tag in self._tags:
            return self._tags[tag]
        if _SEPARATORS.search(item):
            return self.find(filter(None, _SEPARATORS.split(item.replace("tag: ", "tag:"))))
        if item != tag:
            hint = suggestion(tag, self._tags)
            raise NetworkError(f"{self._where}: no {self._kind} has the tag {tag!r}. {hint}")
        names: Iterable[str] = [item]
        if (span := _RANGE.fullmatch(item)) and int(span[2]) < int(span[3]):
            numbers, width = range(int(span[2]), int(span[3]) + 1), len(span[2])
            names = (f"{span[1]}{number:0{width}}" for number in numbers)
        return [self._position(name, self._where) for name in names]


def _items(given: Ids | None) -> list[str]:
    if given is None:
        return []
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [id_of(given)]
    return [id_of(each) for each in given]


def variables_of(
    network: Network,
    offered: Iterable[int],
    pipes: Ids | None,
    tags: Ids | None,
    groups: Mapping[str, Ids] | None,
) -> dict[str, list[int]]:
    """Return the links that each variable sizes, in the file's order, by the variable's name.

    Unless some are named, the pipes are those that the price list is ``offered`` to.
    """
    named = [*_items(pipes), *(f"tag:{tag}" for tag in _items(tags))]
    sized = set(pipes_in(named, "Pipes to size", network))
    if pipes is None and tags is None:
        sized = set(offered)
    group_of = _group_of(network, groups)
    group_names = set(group_of.values())
    variables: dict[str, list[int]] = {}
    for link in sorted(sized | group_of.keys()):
        name = network.link_ids[link]
        if link not in group_of and name in group_names:
            raise NetworkError(f"The group {name!r} has a pipe's id for its name. Rename it.")
        variables.setdefault(group_of.get(link, name), []).append(link)
    if not variables:
        raise NetworkError("There is no pipe to size. Name some pipes, or none to size them all.")
    return variables


def _group_of(network: Network, groups: Mapping[str, Ids] | None) -> dict[int, str]:
    """Return the name of each grouped link's group."""
    if groups is not None and not isinstance(groups, Mapping):
        raise NetworkError("groups must be a dict by name, such as {'main': ['P1', 'P2']}.")
    group_of: dict[int, str] = {}
    for name, members in (groups or {}).items():
        links = pipes_in(members, f"Group {name!r}", network)
        if not links:
            raise NetworkError(f"The group {name!r} is empty. Give the ids of its pipes.")
        for link in links:
            if group_of.setdefault(link, str(name)) != str(name):
                raise NetworkError(
                    f"Pipe {network.link_ids[link]!r} is in the groups {group_of[link]!r} and "
                    f"{name!r}. Join them, or keep it in one."
                )
    return group_of
