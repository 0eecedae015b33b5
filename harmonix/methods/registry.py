"""Finds a method by its name."""

from harmonix.errors import OptionError, suggestion
from harmonix.methods.auto import Auto
from harmonix.methods.base import Method
from harmonix.methods.harmony import HarmonySearch

METHODS: dict[str, type[Method]] = {kind.name: kind for kind in (Auto, HarmonySearch)}


def method_from(choice: object, *, for_front: bool = False) -> Method:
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
    return choice
