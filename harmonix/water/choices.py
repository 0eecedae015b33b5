"""Which pipes are sized, and which share a size."""

from collections.abc import Iterable, Mapping
from typing import Any

from harmonix.errors import NetworkError, suggestion
from harmonix.water.network import Network

Ids = str | int | Iterable[str | int]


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
    sized.update(network.find_pipe(name, "Pipes to size") for name in _ids(pipes))
    for tag in _ids(tags):
        sized.update(_with_tag(tag, tagged))
    group_of = _group_of(network, groups, tagged)
    variables: dict[str, list[int]] = {}
    for link in sorted(sized | group_of.keys()):
        name = network.link_ids[link]
        if link not in group_of and name in group_of.values():
            raise NetworkError(f"The group {name!r} has a pipe's id for its name. Rename it.")
        variables.setdefault(group_of.get(link, name), []).append(link)
    if not variables:
        raise NetworkError("There is no pipe to size. Name some pipes, or none to size them all.")
    return variables


def _ids(given: Ids | None) -> list[str]:
    if given is None:
        return []
    lone = isinstance(given, str) or not isinstance(given, Iterable)
    return [id_of(given)] if lone else [id_of(each) for each in given]  # type: ignore[union-attr]


def _with_tag(tag: str, tagged: Mapping[str, list[int]]) -> list[int]:
    if tag not in tagged:
        raise NetworkError(f"No pipe has the tag {tag!r}. {suggestion(tag, tagged)}")
    return tagged[tag]


def _group_of(
    network: Network, groups: Mapping[str, Ids] | None, tagged: Mapping[str, list[int]]
) -> dict[int, str]:
    """Return the name of each grouped link's group. A member is an id, or ``tag:NAME``."""
    if groups is not None and not isinstance(groups, Mapping):
        raise NetworkError("groups must be a dict by name, such as {'main': ['P1', 'P2']}.")
    group_of: dict[int, str] = {}
    for name, members in (groups or {}).items():
        links = []
        for member in _ids(members):
            if member.startswith("tag:") and member not in network.link_ids:
                links += _with_tag(member.removeprefix("tag:"), tagged)
            else:
                links.append(network.find_pipe(member, f"Group {name!r}"))
        if not links:
            raise NetworkError(f"The group {name!r} is empty. Give the ids of its pipes.")
        for link in links:
            if group_of.setdefault(link, str(name)) != str(name):
                raise NetworkError(
                    f"Pipe {network.link_ids[link]!r} is in the groups {group_of[link]!r} and "
                    f"{name!r}. Join them, or keep it in one."
                )
    return group_of
