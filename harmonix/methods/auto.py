"""The default method."""

from typing import ClassVar

from harmonix.methods.base import Method, Search, Steps
from harmonix.methods.harmony import HarmonySearch


class Auto(Method):
    """The default method, ``method="auto"``."""

    name: ClassVar[str] = "auto"
    finds_fronts: ClassVar[bool] = True

    def _search(self, search: Search) -> Steps[None]:
        return HarmonySearch()._search(search)
