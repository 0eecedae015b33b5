"""Finds a method by its name."""

from typing import Any

from harmonix.errors import OptionError, suggestion
from harmonix.methods.auto import Auto
from harmonix.methods.base import Method
from harmonix.methods.published.classic import Classic
from harmonix.methods.published.dlhs import DLHS
from harmonix.methods.published.firefly import Firefly
from harmonix.methods.published.ghs import GHS
from harmonix.methods.published.harmony import HarmonySearch
from harmonix.methods.published.ihs import IHS
from harmonix.methods.published.nshs import NSHS
from harmonix.methods.published.sahs import SAHS
from harmonix.methods.published.sghs import SGHS
from harmonix.methods.published.soma import SOMA
from harmonix.ranking.archive import ParetoArchive

METHODS: dict[str, type[Method]] = {
    kind.name: kind
    for kind in (Auto, HarmonySearch, Classic, IHS, GHS, SAHS, SGHS, DLHS, NSHS, SOMA, Firefly)
}


def method_from(choice: object, *, for_front: bool = False, asynchronous: bool = False) -> Method:
    """Return the method that a user chose by name or by its options."""
    if isinstance(choice, str):
        if choice not in METHODS:
            raise OptionError(f"There is no method {choice!r}. {suggestion(choice, METHODS)}")
        choice = METHODS[choice]()
    if not isinstance(choice, Method):
        raise OptionError(
            f"method is {choice!r}. Give a name, or options such as methods.HarmonySearch()."
        )
    if for_front and not choice.finds_fronts:
        able = " or ".join(repr(name) for name, kind in METHODS.items() if kind.finds_fronts)
        raise OptionError(f"Method {choice.name!r} cannot search for a front. Use {able}.")
    if asynchronous and not _streams(type(choice)):
        able = " or ".join(repr(name) for name, kind in METHODS.items() if _streams(kind))
        raise OptionError(
            f"Method {choice.name!r} cannot run asynchronously: as published, it needs the whole "
            f"of one generation to make the next. Use {able}, or set batch_size instead."
        )
    return choice


def _streams(kind: type[Method]) -> bool:
    return kind._stream is not Method._stream


def archive_for(name: str, size: int | None) -> ParetoArchive[Any] | None:
    """Return the empty archive that a method keeps its front in, or None for one objective."""
    return None if size is None else METHODS.get(name, Method)._archive(size)
