"""True prices, by solving again with SciPy's SLSQP at a moved limit or bound."""

import numpy as np
from scipy.optimize import minimize

import harmonix as hx
from harmonix.ranking.measurement import measure

MOVE = 1e-4


def is_real(variable):
    return isinstance(variable, hx.Continuous) and variable.step is None


class Resolver:
    """A problem with fixed bounds, in its real variables, with the other choices of a design."""

    def __init__(self, problem, design):
        self.problem, self.design = problem, design
        declared = problem.space._declarations
        self.names = [name for name, each in declared.items() if is_real(each.variable)]
        self.units = np.array([max(abs(design[name]), 0.1) for name in self.names])
        ranges = [(declared[name].variable.lo, declared[name].variable.hi) for name in self.names]
        self.ranges = np.array(ranges) / self.units[:, None]
        self.x = np.array([design[name] for name in self.names]) / self.units
        self.size = abs(self.measured(self.x).objectives[0])
        nudged = [self.measured(self.x + 1e-6 * step).excesses() for step in np.eye(len(self.x))]
        slopes = np.linalg.norm(nudged - self.measured(self.x).excesses(), axis=0) / 1e-6
        self.scales = np.where(slopes > 0, slopes, 1.0)
        self.x = self.solved().x

    def measured(self, x):
        design = self.design | dict(zip(self.names, (x * self.units).tolist(), strict=True))
        return measure(self.problem.objective(design), False)

    def solved(self, rises=0.0, ranges=None):
        def room(x):
            measurement = self.measured(x)
            return (measurement.limits.senses * rises - measurement.excesses()) / self.scales

        return minimize(
            lambda x: self.measured(x).objectives[0] / self.size,
            self.x,
            method="SLSQP",
            jac="3-point",
            bounds=self.ranges if ranges is None else ranges,
            constraints={"type": "ineq", "fun": room},
            options={"ftol": 1e-14, "maxiter": 200},
        )

    def limits(self):
        """Return the price of each constraint value."""
        prices = np.zeros(len(self.scales))
        for index in np.flatnonzero(self.measured(self.x).excesses() / self.scales > -1e-7):
            move = MOVE * self.scales * (np.arange(len(prices)) == index)
            change = self.solved(move).fun - self.solved(-move).fun
            prices[index] = self.size * change / (2 * move[index])
        return prices

    def bounds(self):
        """Return the price of the bound that each real variable rests on."""
        prices = dict.fromkeys(self.names, 0.0)
        for index, side in np.argwhere(np.abs(self.ranges - self.x[:, None]) < 1e-7):
            move = np.zeros(self.ranges.shape)
            move[index, side] = MOVE
            costs = [self.solved(ranges=self.ranges + sign * move).fun for sign in (1, -1)]
            price = self.size * (costs[0] - costs[1]) / (2 * MOVE * self.units[index])
            prices[self.names[index]] = price
        return prices

    def prices(self):
        return np.append(self.limits(), list(self.bounds().values()))

    def given(self, why):
        """Return an explanation's prices in the order of `prices`."""
        return np.hstack([*map(np.ravel, why.limits.values()), *map(why.bounds.get, self.names)])
