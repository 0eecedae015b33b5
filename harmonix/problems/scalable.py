"""Problems of any dimension: Luo's, our stand-ins for the rest of them, and 14 unrotated ones.

A design is ``{"x": array}``.
"""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from hashlib import blake2b
from statistics import NormalDist
from typing import Any

import numpy as np

from harmonix.problems import functions
from harmonix.problems.functions import Vector
from harmonix.problems.problem import Problem
from harmonix.space.design_space import DesignSpace
from harmonix.space.variables import Continuous

Function = Callable[[Vector], float]

_NOISE = 0.4
_STANDARD_NORMAL = NormalDist()


@dataclass(frozen=True, eq=False)
class OfArray:
    """A function of the design's one array."""

    function: Function

    def __call__(self, design: dict[str, Any]) -> float:
        return self.function(np.asarray(design["x"], dtype=float))


@dataclass(frozen=True, eq=False)
class Transformed:
    """A function that is shifted, rotated, raised and perhaps noisy."""

    function: Function
    shift: Vector
    rotation: Vector
    bias: float
    noise_key: bytes | None

    def __call__(self, design: dict[str, Any]) -> float:
        x = np.asarray(design["x"], dtype=float)
        value = self.function(self.rotation @ (x - self.shift))
        if self.noise_key is not None:
            value *= 1 + _NOISE * _half_normal(x, self.noise_key)
        return value + self.bias


def _half_normal(x: Vector, key: bytes) -> float:
    """Draw |N(0, 1)| from the design itself, so that no order of evaluation can change it."""
    bits = int.from_bytes(blake2b(x.tobytes(), digest_size=6, key=key).digest())
    return _STANDARD_NORMAL.inv_cdf(0.5 + bits / 2**49)


def _cube(lo: float, hi: float, dimension: int) -> DesignSpace:
    return DesignSpace().add("x", Continuous(lo, hi), size=dimension)


@dataclass(frozen=True)
class Rotated:
    """A family on [-100, 100], whose shift, rotation and noise come from a seed."""

    function: Function
    source: str
    bias: float = 0.0
    noisy: bool = False
    least_dimension: int = 1
    usual_dimension: int = 10

    def build(self, name: str, dimension: int, seed: int) -> Problem:
        family = zlib.crc32(name.partition(":")[0].encode())
        rng = np.random.default_rng([seed, dimension, family])
        shift = rng.uniform(-100, 100, dimension)
        q, r = np.linalg.qr(rng.standard_normal((dimension, dimension)))
        # With these signs the factors are unique, and the rotation is uniformly distributed.
        rotation = np.ascontiguousarray(q * np.sign(np.diag(r)))
        exact = Transformed(self.function, shift, rotation, self.bias, None)
        return Problem(
            name,
            replace(exact, noise_key=rng.bytes(16)) if self.noisy else exact,
            _cube(-100, 100, dimension),
            best_known=self.bias,
            source=f"{self.source}, shifted and rotated with seed {seed}",
            noise_free=exact if self.noisy else None,
        )


@dataclass(frozen=True)
class Plain:
    """A family as it is printed, with its least value as a function of the dimension."""

    function: Function
    box: tuple[float, float]
    least_value: Callable[[int], float | None] = lambda n: None
    least_dimension: int = 2
    usual_dimension: int = 20

    def build(self, name: str, dimension: int, seed: int) -> Problem:
        return Problem(
            name,
            OfArray(self.function),
            _cube(*self.box, dimension),
            best_known=self.least_value(dimension),
            source="A standard test function, as in public solutions to Davendra's CS471 labs",
        )


def _luo(number: int, title: str, function: Function, bias: float) -> Rotated:
    noisy = number > 2
    source = f"Luo (2013), f{number}: {title}{' with noise' if noisy else ''}"
    return Rotated(function, source, bias, noisy, least_dimension=1 if noisy else 2)


def _stand_in(title: str, function: Function, least_dimension: int = 1) -> Rotated:
    source = f"Our own stand-in for one of Luo's unidentified multimodal functions: {title}"
    return Rotated(function, source, least_dimension=least_dimension)


def _zero(dimension: int) -> float:
    return 0.0


LUO = {
    "luo-f1": _luo(1, "Cigar-Tablet", functions.cigar_tablet, -140),
    "luo-f2": _luo(2, "Rosenbrock", functions.centred_rosenbrock, 390),
    "luo-f3": _luo(3, "Schwefel 1.2", functions.schwefel_1_2, -450),
    "luo-f4": _luo(4, "Schwefel 2.21", functions.schwefel_2_21, -310),
    "luo-f5": _luo(5, "Schwefel 2.22", functions.schwefel_2_22, -180),
    "luo-f6": _luo(6, "sphere", functions.sphere, -450),
}
STAND_INS = {
    "rotated-ackley": _stand_in("Ackley", functions.ackley),
    "rotated-griewank": _stand_in("Griewank", functions.griewank),
    "rotated-rastrigin": _stand_in("Rastrigin", functions.rastrigin),
    "rotated-salomon": _stand_in("Salomon", functions.salomon),
    "rotated-schaffer": _stand_in("expanded Schaffer F6", functions.expanded_schaffer, 2),
    "rotated-alpine": _stand_in("Alpine", functions.alpine),
}
UNROTATED = {
    # Its rounded constant leaves 1.27e-5 for each variable, so 0 is a bound that is not reached.
    "schwefel": Plain(functions.schwefel, (-512, 512), _zero, 1),
    "sphere": Plain(functions.sphere, (-100, 100), _zero, 1),
    "rosenbrock": Plain(functions.rosenbrock, (-100, 100), _zero),
    "rastrigin": Plain(functions.rastrigin, (-30, 30), _zero, 1),
    "griewank": Plain(functions.griewank, (-500, 500), _zero, 1),
    "sine-envelope": Plain(functions.sine_envelope, (-30, 30)),
    "stretched-v": Plain(functions.stretched_v, (-30, 30), lambda n: n - 1.0),
    "ackley-one": Plain(functions.ackley_one, (-32, 32)),
    "ackley-two": Plain(functions.ackley_two, (-32, 32), _zero),
    "egg-holder": Plain(functions.egg_holder, (-500, 500)),
    "rana": Plain(functions.rana, (-500, 500)),
    "pathological": Plain(functions.pathological, (-100, 100), _zero),
    "michalewicz": Plain(functions.michalewicz, (0, math.pi), least_dimension=1),
    "masters-cosine": Plain(functions.masters_cosine, (-30, 30), lambda n: 1.0 - n),
}
FAMILIES: dict[str, Rotated | Plain] = {**LUO, **STAND_INS, **UNROTATED}
