"""The values assigned so far, as a variable sees them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

BANDWIDTH_KEY = "__bw__"
DEFAULT_BANDWIDTH = 0.05


class UnassignedNameError(KeyError):
    """A function read a name that has no value yet."""


class Context(dict[str, Any]):
    """Earlier values by name, with the run's bandwidth and generator.

    It notes which names are read, so that an empty domain can be traced to its causes.
    """

    __slots__ = ("reads", "rng")

    def __init__(self, rng: np.random.Generator, bandwidth: float = DEFAULT_BANDWIDTH) -> None:
        self[BANDWIDTH_KEY] = bandwidth
        self.rng = rng
        self.reads: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        self.reads.add(name)
        return dict.__getitem__(self, name)

    def __missing__(self, name: str) -> Any:
        raise UnassignedNameError(name)

    def get(self, name: str, default: Any = None) -> Any:
        self.reads.add(name)
        return dict.get(self, name, default)

    def design(self) -> dict[str, Any]:
        """Return the assigned values as a plain dict."""
        return {name: value for name, value in self.items() if name != BANDWIDTH_KEY}


def generator_of(ctx: Mapping[str, Any]) -> np.random.Generator:
    """Return the run's generator, or a fresh one for a plain dict."""
    return getattr(ctx, "rng", None) or np.random.default_rng()


def bandwidth_of(ctx: Mapping[str, Any]) -> float:
    """Return the pitch step, as a fraction of a domain's width."""
    return float(ctx.get(BANDWIDTH_KEY, DEFAULT_BANDWIDTH))
