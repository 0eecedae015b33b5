"""Test functions of any number of variables."""

import math

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

_TAU = 2 * math.pi
_LOG_OF_CAP = math.log(1e300)


def sphere(z: Vector) -> float:
    return float(z @ z)


def cigar_tablet(z: Vector) -> float:
    return float(z[0] ** 2 + 1e4 * sphere(z[1:-1]) + 1e8 * z[-1] ** 2)


def rosenbrock(y: Vector) -> float:
    return 100 * sphere(y[:-1] ** 2 - y[1:]) + sphere(y[:-1] - 1)


def centred_rosenbrock(z: Vector) -> float:
    return rosenbrock(z + 1)


def schwefel_1_2(z: Vector) -> float:
    return sphere(z.cumsum())


def schwefel_2_21(z: Vector) -> float:
    return float(np.abs(z).max())


def schwefel_2_22(z: Vector) -> float:
    """The product is capped at 1e300, since it overflows with some hundreds of variables."""
    sizes = np.abs(z)
    product = math.exp(min(np.log(sizes).sum(), _LOG_OF_CAP)) if sizes.all() else 0.0
    return float(sizes.sum()) + product


def ackley(z: Vector) -> float:
    bowl = 20 - 20 * math.exp(-0.2 * math.sqrt(sphere(z) / z.size))
    return bowl + (math.e - math.exp(np.cos(_TAU * z).sum() / z.size))


def griewank(z: Vector) -> float:
    return 1 + sphere(z) / 4000 - float(np.cos(z / np.sqrt(np.arange(1, z.size + 1))).prod())


def rastrigin(z: Vector) -> float:
    return sphere(z) + 10 * float(z.size - np.cos(_TAU * z).sum())


def salomon(z: Vector) -> float:
    radius = math.sqrt(sphere(z))
    return 1 - math.cos(_TAU * radius) + 0.1 * radius


def expanded_schaffer(z: Vector) -> float:
    q = _pair_squares(np.concatenate((z, z[:1])))
    return float((0.5 + (np.sin(np.sqrt(q)) ** 2 - 0.5) / (1 + 0.001 * q) ** 2).sum())


def alpine(z: Vector) -> float:
    return float(np.abs(z * (np.sin(z) + 0.1)).sum())


def schwefel(x: Vector) -> float:
    return float(418.9829 * x.size - x @ np.sin(np.sqrt(np.abs(x))))


def _pair_squares(x: Vector) -> Vector:
    squares = x * x
    return squares[:-1] + squares[1:]


def sine_envelope(x: Vector) -> float:
    q = _pair_squares(x)
    return -float((0.5 + np.sin(q - 0.5) ** 2 / (1 + 0.001 * q) ** 2).sum())


def stretched_v(x: Vector) -> float:
    q = _pair_squares(x)
    return float((q**0.25 * np.sin(50 * q**0.1) ** 2 + 1).sum())


def ackley_one(x: Vector) -> float:
    waves = np.cos(2 * x[:-1]) + np.sin(2 * x[1:])
    return float((math.exp(-0.2) * np.sqrt(_pair_squares(x)) + 3 * waves).sum())


def ackley_two(x: Vector) -> float:
    waves = np.cos(_TAU * x)
    bowls = 20 - 20 * np.exp(-0.2 * np.sqrt(_pair_squares(x) / 2))
    return float((bowls + (math.e - np.exp((waves[:-1] + waves[1:]) / 2))).sum())


def egg_holder(x: Vector) -> float:
    a, raised = x[:-1], x[1:] + 47
    across, along = np.sqrt(np.abs(a - raised)), np.sqrt(np.abs(raised + a / 2))
    return -float(a @ np.sin(across) + raised @ np.sin(along))


def rana(x: Vector) -> float:
    a, raised = x[:-1], x[1:] + 1
    s, w = np.sqrt(np.abs(raised - a)), np.sqrt(np.abs(raised + a))
    return float(a @ (np.sin(s) * np.cos(w)) + raised @ (np.cos(s) * np.sin(w)))


def pathological(x: Vector) -> float:
    a, b = x[:-1], x[1:]
    waves = np.sin(np.hypot(10 * a, b)) ** 2 - 0.5
    return float((0.5 + waves / (1 + 0.001 * (a - b) ** 4)).sum())


def michalewicz(x: Vector) -> float:
    return -float(np.sin(x) @ np.sin(np.arange(1, x.size + 1) * x**2 / math.pi) ** 20)


def masters_cosine(x: Vector) -> float:
    p = _pair_squares(x) + 0.5 * x[:-1] * x[1:]
    return -float(np.exp(-p / 8) @ np.cos(4 * np.sqrt(p)))
