"""The published water networks, a generated one, and a second opinion on a design."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harmonix.water import PipeSizing
from tests.benchmarks.harness import sweeps


class Benchmark(NamedTuple):
    """A network's limits, the cost to reach within so many evaluations, and the best known."""

    options: dict
    target: float
    within: int
    best_known: float
    seeds: range = range(5)


NEW_YORK = {
    "min_head": 255,
    "limits": [{"junction": "16", "min_head": 260}, {"junction": "17", "min_head": 272.8}],
    "pipes": range(101, 122),
}
BALERMA = {"min_pressure": 20, "all_junctions": True}
FOSSOLO = {"min_pressure": 40, "max_velocity": 1, "limits": "limits.csv"}
KY4 = {"min_pressure": 35, "fire_flow": 500, "fire_pressure": 20}
PUBLISHED = {
    "two-loop": Benchmark({"min_pressure": 30}, 419_000, 346, 419_000),
    "hanoi": Benchmark({"min_pressure": 30}, 6_081_119, 1480, 6_081_118.92),
    "new-york-tunnels": Benchmark(NEW_YORK, 38_637_600, 192, 38_637_600),
    "two-reservoir": Benchmark({"cases": "cases.csv"}, 1_750_103.5, 2000, 1_750_103),
    "fossolo": Benchmark(FOSSOLO, 29_203, 5000, 29_202.99),
    "balerma": Benchmark(BALERMA, 1_925_000, 800, 1_920_452, range(3)),
    "ky4": Benchmark(KY4, 28_565_580, 40, 0, range(1)),
}
GENERATED = Benchmark({"min_pressure": 20}, 0, 0, 0, range(1))


def without_diameters(text):
    """Return a network file with a placeholder for every pipe's diameter."""

    def blanked(section):
        return re.sub(rb"(?m)^([ \t]*(?:[^;\s]+[ \t]+){4})[^;\s]+", rb"\g<1>0.0001", section[0])

    return re.sub(rb"(?s)\[PIPES\].*?\n\[", blanked, text)


def options_of(folder, name):
    """Return a network's options, with the whole paths of its tables."""
    options = PUBLISHED.get(name, GENERATED).options
    return {key: Path(folder, name, v) if isinstance(v, str) else v for key, v in options.items()}


def load(folder, name):
    """Return a network to size. It never sees the diameters that the file gives to new pipes."""
    if name == "generated":
        return from_text(town().encode(), TOWN_PRICES, **GENERATED.options)
    text = Path(folder, name, "network.inp").read_bytes()
    # In these two, the file has only placeholders for the new pipes.
    text = text if name in ("new-york-tunnels", "two-reservoir") else without_diameters(text)
    return from_text(text, Path(folder, name, "prices.csv"), **options_of(folder, name))


def from_text(text, prices, **options):
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        Path(scratch, "network.inp").write_bytes(text)
        return PipeSizing(Path(scratch, "network.inp"), prices, **options)


TOWN_PRICES = [
    {"diameter": diameter, "price": round(0.012 * diameter**1.5 + 8, 2)}
    for diameter in (50, 80, 100, 150, 200, 250, 300, 400, 500, 600)
]


def town(pipe_count=4500, side=62):
    """Return a grid of streets on a slope, with some streets left out, fed at four places."""
    rng = np.random.default_rng(0)
    cells = [(x, y) for x in range(side) for y in range(side)]
    # Each cell is joined to one before it, so all are connected. The other streets close loops.
    tree, spare = [], []
    for x, y in cells[1:]:
        streets = [((x, y), cell) for cell in ((x - 1, y), (x, y - 1)) if min(cell) >= 0]
        tree.append(streets.pop(rng.integers(len(streets))))
        spare += streets
    feeds = [(x, y) for x in (side // 4, 3 * side // 4) for y in (side // 4, 3 * side // 4)]
    loops = [spare[at] for at in rng.permutation(len(spare))[: pipe_count - len(tree) - len(feeds)]]
    ends = [(f"J{a}_{b}", f"J{c}_{d}") for (a, b), (c, d) in tree + loops]
    ends += [(f"R{x}_{y}", f"J{x}_{y}") for x, y in feeds]
    lines = [
        "[JUNCTIONS]",
        *(f"J{x}_{y} {(x + y) / 8:.2f} {rng.uniform(0.1, 0.4):.3f}" for x, y in cells),
        "[RESERVOIRS]",
        *(f"R{x}_{y} 65" for x, y in feeds),
        "[PIPES]",
        *(f"P{n} {a} {b} {rng.integers(80, 160)} 0.0001 130" for n, (a, b) in enumerate(ends)),
        "[COORDINATES]",
        *(f"J{x}_{y} {x} {y}" for x, y in cells),
        *(f"R{x}_{y} {x + 0.5} {y + 0.5}" for x, y in feeds),
        "[OPTIONS]\nUnits LPS\n[END]\n",
    ]
    return "\n".join(lines)


def margin_on_file(sizing, design, options):
    """Write a design, and return its least margin: in WNTR, or with cases in a separate sweep."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sizing.write(design, Path(scratch, "sized.inp"))
        if options.keys() & {"cases", "fire_flow", "max_velocity"}:
            return sweeps.least_margin(Path(scratch, "sized.inp"), options)
        import wntr

        model = wntr.network.WaterNetworkModel(str(Path(scratch, "sized.inp")))
        simulator = wntr.sim.EpanetSimulator(model)
        nodes = simulator.run_sim(str(Path(scratch, "run")), convergence_error=True).node
    if "min_pressure" in options:
        least = nodes["pressure"][model.junction_name_list].min().min()
        return float(least) - options["min_pressure"]
    feet = dict.fromkeys(model.junction_name_list, options["min_head"])
    feet |= {row["junction"]: row["min_head"] for row in options["limits"]}
    return min(float(nodes["head"][name].min()) - 0.3048 * head for name, head in feet.items())
