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

    __slots__ = ("bandwidth", "reads", "rng")

    def __init__(self, rng: np.random.Generator, bandwidth: float = DEFAULT_BANDWIDTH) -> None:
        self.rng, self.bandwidth = rng, bandwidth
        self.reads: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        self.reads.add(name)
        return dict.__getitem__(self, name)

    # The bandwidth answers to its name, but is no item: sum(c.values()) must not count it.
    def __missing__(self, name: str) -> Any:
        if name == BANDWIDTH_KEY:
            return self.bandwidth
        raise UnassignedNameError(name)

    def __contains__(self, name: object) -> bool:
        return name == BANDWIDTH_KEY or dict.__contains__(self, name)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def values(self) -> Any:
        self.reads.update(self)
        return dict.values(self)

    def items(self) -> Any:
        self.reads.update(self)
        return dict.items(self)

    def design(self) -> dict[str, Any]:
        """Return the assigned values as a plain dict."""
        return dict(self)

    def twin(self) -> "Context":
        """Return a context with the same values, which has noted no reads."""
        twin = Context(self.rng, self.bandwidth)
        twin.update(self)
        return twin


# Lets a user's `filter` find a generator where nothing should be drawn from the run's own.
NO_DRAWS = np.random.default_rng(0)


def generator_of(ctx: Mapping[str, Any]) -> np.random.Generator:
    """Return the run's generator, or a fresh one for a plain dict."""
    return getattr(ctx, "rng", None) or np.random.default_rng()


def bandwidth_of(ctx: Mapping[str, Any]) -> float:
    """Return the pitch step, as a fraction of a domain's width."""
    return float(ctx.get(BANDWIDTH_KEY, DEFAULT_BANDWIDTH))
