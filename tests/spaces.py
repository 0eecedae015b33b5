"""Spaces and objectives that several test files share."""

import harmonix as hx

SECTIONS = [
    {"name": f"S{h}", "h": h, "mass": round(h * (0.1 + 0.02 * (h // 20 % 3)), 1), "I": h**3 / 1e4}
    for h in range(100, 620, 20)
]


class Odd(hx.Variable):
    """A user's own type: an odd number up to a bound that may depend on earlier values."""

    def __init__(self, most):
        self.most = most

    def _values(self, ctx):
        return range(1, int(self.most(ctx)) + 1, 2)

    def sample(self, ctx):
        values = self._values(ctx)
        if not values:
            raise hx.EmptyDomainError("no odd number fits")
        return values[int(ctx.rng.integers(len(values)))] if hasattr(ctx, "rng") else values[0]

    def filter(self, candidates, ctx):
        return [c for c in candidates if type(c) is int and c in self._values(ctx)]

    def neighbor(self, value, ctx):
        step = 2 if hasattr(ctx, "rng") and ctx.rng.random() < 0.5 else -2
        return next(v for v in (value + step, value - step, value) if v in self._values(ctx))


def box(count=3, lo=-5.0, hi=5.0):
    return hx.DesignSpace({f"x{i}": hx.Continuous(lo, hi) for i in range(count)})


def sphere(design):
    return sum((value - 1) ** 2 for value in design.values())


def beam_space():
    """Every kind of variable, with dependencies."""
    space = hx.DesignSpace()
    space.add("depth", hx.Continuous(300, 900))
    space.add("width", hx.Continuous(lambda c: c["depth"] / 3, 280, step=10))
    space.add("area", hx.Derived(lambda c: c["depth"] * c["width"]))
    space.add("bars", hx.Integer(2, lambda c: c["width"] // 50))
    space.add("size", hx.Discrete([12, 16, 20, 25]), size=2)
    space.add("legs", Odd(lambda c: c["bars"]))
    space.add("braced", hx.Categorical([False, True]))
    brace = hx.Catalogue(SECTIONS, where=lambda row, c: row.h <= c["depth"], order_by="mass")
    space.add("brace", brace, when=lambda c: c["braced"])
    return space


def in_beam_space(d):
    """The same rules, stated without the space."""
    return (
        300 <= d["depth"] <= 900
        and d["depth"] / 3 <= d["width"] <= 280
        and d["width"] % 10 == 0
        and d["area"] == d["depth"] * d["width"]
        and 2 <= d["bars"] <= d["width"] // 50
        and set(d["size"].tolist()) <= {12, 16, 20, 25}
        and d["legs"] % 2 == 1
        and d["legs"] <= d["bars"]
        and (d["brace"].h <= d["depth"] if d["braced"] else d["brace"] is None)
    )


def beam(d):
    steel = d["bars"] * float((d["size"] ** 2).sum())
    stiffness = d["width"] * d["depth"] ** 3 / 1e6 + (d["brace"].I if d["braced"] else 0)
    cost = d["area"] / 1000 + steel / 50 + d["legs"] + (4 * d["brace"].mass if d["braced"] else 0)
    return cost, {
        "moment": hx.at_least(steel * d["depth"], 1.2e6),
        "stiffness": hx.at_least(stiffness, 30_000),
    }


class Recorder:
    """Wraps an objective and keeps the designs that it is given."""

    def __init__(self, objective):
        self.objective, self.designs = objective, []

    def __call__(self, design):
        self.designs.append(dict(design))
        return self.objective(design)
