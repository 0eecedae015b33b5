"""Which pipes are sized, and which share a size."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from harmonix.errors import NetworkError, suggestion
from harmonix.water.network import Network

Ids = str | int | Iterable[str | int]

_RANGE = re.compile(r"(.*?)([0-9]+)-\1([0-9]+)")


def id_of(value: Any) -> str:
    """Return an id as text. A spreadsheet turns the id 12 into the number 12.0."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def variables_of(
    network: Network,
    link_tags: Mapping[str, str],
    pipes: Ids | None,
    tags: Ids | None,
    groups: Mapping[str, Ids] | None,
) -> dict[str, list[int]]:
    """Return the links that each variable sizes, in the file's order, by the variable's name."""
    tagged: dict[str, list[int]] = {}
    for link in network.pipes.tolist():
        if (tag := link_tags.get(network.link_ids[link])) is not None:
            tagged.setdefault(tag, []).append(link)
    sized = set(network.pipes.tolist() if pipes is None and tags is None else ())
    for name in _ids(pipes):
        sized.update(_links_of(name, "Pipes to size", network, tagged))
    for tag in _ids(tags):
        sized.update(_with_tag(tag, tagged))
    group_of = _group_of(network, groups, tagged)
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


def _ids(given: Ids | None) -> list[str]:
    if given is None:
        return []
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [id_of(given)]
    return [id_of(each) for each in given]


def _with_tag(tag: str, tagged: Mapping[str, list[int]]) -> list[int]:
    if tag not in tagged:
        raise NetworkError(f"No pipe has the tag {tag!r}. {suggestion(tag, tagged)}")
    return tagged[tag]


def _links_of(
    item: str, where: str, network: Network, tagged: Mapping[str, list[int]]
) -> list[int]:
    """Return the pipes meant by an id or, failing that, by ``A,B``, ``tag:NAME`` or ``P1-P9``."""
    if not network.has_link(item):
        if "," in item:
            parts = filter(None, map(str.strip, item.split(",")))
            return [link for part in parts for link in _links_of(part, where, network, tagged)]
        if item.startswith("tag:"):
            return _with_tag(item.removeprefix("tag:"), tagged)
        if (span := _RANGE.fullmatch(item)) and int(span[2]) < int(span[3]):
            numbers, width = range(int(span[2]), int(span[3]) + 1), len(span[2])
            return [network.find_pipe(f"{span[1]}{number:0{width}}", where) for number in numbers]
    return [network.find_pipe(item, where)]


def _group_of(
    network: Network, groups: Mapping[str, Ids] | None, tagged: Mapping[str, list[int]]
) -> dict[int, str]:
    """Return the name of each grouped link's group."""
    if groups is not None and not isinstance(groups, Mapping):
        raise NetworkError("groups must be a dict by name, such as {'main': ['P1', 'P2']}.")
    group_of: dict[int, str] = {}
    for name, members in (groups or {}).items():
        where = f"Group {name!r}"
        links = [link for item in _ids(members) for link in _links_of(item, where, network, tagged)]
        if not links:
            raise NetworkError(f"The group {name!r} is empty. Give the ids of its pipes.")
        for link in links:
            if group_of.setdefault(link, str(name)) != str(name):
                raise NetworkError(
                    f"Pipe {network.link_ids[link]!r} is in the groups {group_of[link]!r} and "
                    f"{name!r}. Join them, or keep it in one."
                )
    return group_of
