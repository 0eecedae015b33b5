"""Two-stage forms of any problem, with a check that is no help or worse."""

import numpy as np

import harmonix as hx


def useless(evaluate, design, response):
    return response["outputs"]


def mirrored(evaluate, design, response):
    """Every change has the wrong sign."""
    return 2 * response["outputs"] - outputs_of(evaluate, design)


def random_slopes(evaluate, design, response):
    """Every output moves, and by about its own size, but with no regard to the truth."""
    outputs, before, after = response["outputs"], response["values"], values_of(design)
    slopes = np.random.default_rng(0).standard_normal((len(outputs), len(after)))
    changes = (after - before) / (np.abs(after) + np.abs(before) + 1e-9)
    return outputs + (np.abs(outputs) + 0.1) * (slopes @ changes)


def exact(evaluate, design, response):
    return outputs_of(evaluate, design)


def values_of(design):
    return np.array(list(design.values()), dtype=float)


def outputs_of(evaluate, design):
    return np.append(*evaluate(design))


def staged(evaluate, estimate):
    """Split a function that returns a cost and an array of excesses."""

    def analyse(design):
        return {"values": values_of(design), "outputs": outputs_of(evaluate, design)}

    def check(design, response):
        outputs = estimate(evaluate, design, response)
        return outputs[0], outputs[1:]

    return hx.Staged(analyse, check)
