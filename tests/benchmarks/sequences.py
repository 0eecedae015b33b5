"""Record seeded trial sequences, or check that a refactoring has left them as they were.

They depend on the processor, so record and check on one machine, and commit no recording.
"""

import argparse
import json
import sys
from hashlib import blake2b
from pathlib import Path

import harmonix as hx
from tests import spaces
from tests.benchmarks.harness.suites import CASES

SINGLE = [
    *("welded-beam", "pressure-vessel", "speed-reducer", "g09", "truss10", "truss25"),
    *("spring-dependent", "spring/rounded", "welded-beam/summed", "himmelblau/failing"),
    *("spring/noisy", "truss10-continuous/largest", "sway-frame", "concrete-beam", "batch-plant"),
]
FRONTS = ["zdt4", "tnk", "dtlz2"]


def many_pipes(design):
    return design["x"].sum(), (7 / design["x"].reshape(30, 2) ** 3).sum(axis=1) - 1


def runs():
    """Yield each run's name, its function, its objective, its space and its options."""
    for name in SINGLE:
        case = CASES[name]()
        yield name, hx.minimize, case.objective, case.space, {"max_evals": 300, **case.options}
    for name in FRONTS:
        problem = hx.problems.get(name)
        yield name, hx.pareto, problem.objective, problem.space, {"max_evals": 700}
    pipes = hx.DesignSpace().add("x", hx.Discrete([1, 1.5, 2, 3, 4, 6]), size=60)
    yield "sixty pipes", hx.minimize, many_pipes, pipes, {"max_evals": 700}
    for method, batch_size in ("auto", None), ("auto", 12), ("hs", None), ("soma", None):
        options = {"max_evals": 300, "method": method, "batch_size": batch_size}
        yield f"beam/{method}/{batch_size}", hx.minimize, spaces.beam, spaces.beam_space(), options


def fingerprints(result):
    return [
        blake2b(repr((trial.objectives, trial.violation)).encode(), digest_size=4).hexdigest()
        for trial in result.trials
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["record", "check"])
    parser.add_argument("file", type=Path)
    args = parser.parse_args()
    found = {
        name: fingerprints(search(objective, space, seed=1, progress=False, **options))
        for name, search, objective, space, options in runs()
    }
    if args.action == "record":
        args.file.write_text(json.dumps(found))
        return 0
    recorded = json.loads(args.file.read_text())
    changed = [name for name in found if found[name] != recorded[name]]
    for name in changed:
        same = [a == b for a, b in zip(found[name], recorded[name], strict=False)]
        print(f"{name} differs from trial {[*same, False].index(False)} on")
    print(f"{len(found) - len(changed)} of {len(found)} sequences are as recorded.")
    return int(bool(changed))


if __name__ == "__main__":
    sys.exit(main())
