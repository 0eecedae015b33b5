"""A second opinion on a written network, and the plain rule for fire flow, on the bare toolkit."""

import csv
import os
import warnings
from collections import defaultdict

import numpy as np
from epanet import toolkit


class BareNetwork:
    """A file of one period, opened without any of harmonix."""

    def __init__(self, path):
        warnings.filterwarnings("ignore", "WARNING$")
        self.project = project = toolkit.createproject()
        toolkit.open(project, str(path), os.devnull, "")
        toolkit.setstatusreport(project, toolkit.NO_REPORT)
        count = toolkit.getcount(project, toolkit.NODECOUNT)
        self.junctions = range(1, count - toolkit.getcount(project, toolkit.TANKCOUNT) + 1)
        self.index = {toolkit.getnodeid(project, node): node for node in self.junctions}
        self.customers = [n for n in self.junctions if self.node(n, toolkit.BASEDEMAND) > 0]
        links = range(1, toolkit.getcount(project, toolkit.LINKCOUNT) + 1)
        self.pipes = [each for each in links if toolkit.getlinktype(project, each) <= toolkit.PIPE]
        toolkit.addpattern(project, "flat")
        for node in self.junctions:
            toolkit.adddemand(project, node, 0.0, "flat", "")
        toolkit.openH(project)
        self.solutions = 0

    def node(self, node, quantity):
        return toolkit.getnodevalue(self.project, node, quantity)

    def of_pipes(self, quantity):
        return np.array([toolkit.getlinkvalue(self.project, each, quantity) for each in self.pipes])

    def solve(self):
        self.solutions += 1
        toolkit.initH(self.project, toolkit.INITFLOW)
        toolkit.runH(self.project)

    def lowest_pressure(self, hydrant, flow):
        category = toolkit.getnumdemands(self.project, hydrant)
        multiplier = toolkit.getoption(self.project, toolkit.DEMANDMULT)
        toolkit.setbasedemand(self.project, hydrant, category, flow / multiplier)
        self.solve()
        toolkit.setbasedemand(self.project, hydrant, category, 0.0)
        return min(self.node(each, toolkit.PRESSURE) for each in self.customers)

    def loadings(self, options):
        """Return the hydrant, its flow and the least pressure, without a fire and with each."""
        fires = self.customers if "fire_flow" in options else []
        fire = options.get("fire_flow"), options.get("fire_pressure")
        return [(1, 0.0, options["min_pressure"]), *((each, *fire) for each in fires)]


def rows_in(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def least_margin(path, options):
    """Sweep a written file, and return the least margin of any limit, in the network's units."""
    network, margins = BareNetwork(path), []
    if "min_pressure" in options:
        for hydrant, flow, least in reversed(network.loadings(options)):
            margins.append(network.lowest_pressure(hydrant, flow) - least)
    if "max_velocity" in options:
        margins.append(options["max_velocity"] - network.of_pipes(toolkit.VELOCITY).max())
    for row in rows_in(options["limits"]) if "limits" in options else ():
        pressure = network.node(network.index[row["junction"]], toolkit.PRESSURE)
        margins.append(float(row["max_pressure"]) - pressure)
    cases = defaultdict(list)
    for row in rows_in(options["cases"]) if "cases" in options else ():
        cases[row["case"]].append((network.index[row["junction"]], row))
    for rows in cases.values():
        for node, row in rows:
            toolkit.setbasedemand(network.project, node, 1, float(row["demand"]))
        network.solve()
        margins += [network.node(n, toolkit.PRESSURE) - float(r["min_pressure"]) for n, r in rows]
    return float(min(margins))


def upsizing_cost(path, prices, options):
    """Start from the smallest pipes, and while a loading fails widen the best pipe by one size.

    The best pipe is the one that saves the most power for its price.
    """
    network = BareNetwork(path)
    sizes, rates = np.array([[r["diameter"], r["price"]] for r in rows_in(prices)], dtype=float).T
    lengths, picks = network.of_pipes(toolkit.LENGTH), np.zeros(len(network.pipes), dtype=int)
    for pipe in network.pipes:
        toolkit.setlinkvalue(network.project, pipe, toolkit.DIAMETER, sizes[0])
    total = -1
    while total < picks.sum():
        total = picks.sum()
        for hydrant, flow, least in network.loadings(options):
            while network.lowest_pressure(hydrant, flow) < least:
                wider = np.minimum(picks + 1, len(sizes) - 1)
                power = np.abs(network.of_pipes(toolkit.FLOW) * network.of_pipes(toolkit.HEADLOSS))
                saving = power * (1 - (sizes[picks] / sizes[wider]) ** 4.87)
                at = np.argmax(saving / np.maximum(lengths * (rates[wider] - rates[picks]), 1e-9))
                picks[at] = wider[at]
                pipe = network.pipes[at]
                toolkit.setlinkvalue(network.project, pipe, toolkit.DIAMETER, sizes[picks[at]])
    return float(lengths @ rates[picks])
