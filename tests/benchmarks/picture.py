"""Draws the README's picture again: ``python -m tests.benchmarks.picture``."""

import argparse
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

import harmonix as hx

PICTURE = Path(__file__).parents[2] / "wiki" / "images" / "welded-beam.png"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-evals", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, default=PICTURE)
    options = parser.parse_args()

    beam = hx.problems.get("welded-beam")
    result = hx.minimize(beam.objective, beam.space, max_evals=options.max_evals, seed=options.seed)
    with rc_context({"font.size": 9, "axes.linewidth": 0.6}):
        figure = Figure((9.6, 3.0), layout="constrained")
        left, right = figure.subplots(1, 2, width_ratios=(5, 4), gridspec_kw={"wspace": 0.06})
        hx.report.plot_convergence(result, left).set_ylabel("Cost of the welded beam")
        hx.report.plot_utilisation(result, right)
        figure.savefig(options.out, dpi=140)
    print(f"{options.out}: cost {result.objective:.6f}, best known {beam.best_known}")


if __name__ == "__main__":
    main()
