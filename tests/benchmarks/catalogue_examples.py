"""The catalogue examples against brute force: python -m tests.benchmarks.catalogue_examples

Each run has a twentieth of brute force's evaluations, and stops when it holds the same answer.
"""

import argparse
import math
import statistics

import harmonix as hx
from tests.enumeration import EXAMPLES, every_design, example, feasible_values, front_of


def evaluations_to_optimum(module, best, budget, method, seed):
    result = hx.minimize(
        module.evaluate, module.space, max_evals=budget, target=best, method=method, seed=seed
    )
    cost = feasible_values(module.evaluate, [result.design])
    assert not cost or cost[0] >= best, "a design beats brute force"
    return result.n_evals if cost == [best] else math.inf


def evaluations_to_front(module, front, budget, method, seed):
    missing = set(front)

    def evaluate(design):
        missing.difference_update(front_of(feasible_values(module.cost_and_carbon, [design])))
        return module.cost_and_carbon(design)

    result = hx.pareto(
        evaluate,
        module.space,
        max_evals=budget,
        method=method,
        seed=seed,
        callback=lambda _: not missing,
    )
    return math.inf if missing else result.n_evals


def report(name, designs, answer, counts):
    median, worst = statistics.median(counts), max(counts)
    reached = sum(map(math.isfinite, counts))
    print(
        f"| {name} | {designs:,} | {answer} | {designs // 20:,} | {reached} of {len(counts)} "
        f"| {median:,.0f} | {worst:,.0f} |",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="*", default=EXAMPLES)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--method", default="auto")
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)
    print("| Example | Designs | Brute force's answer | Budget | Reached | Median | Worst |")
    print("|---|---|---|---|---|---|---|")
    for name in options.examples:
        module = example(name)
        designs = every_design(module.space)
        run = len(designs) // 20, options.method
        best = min(feasible_values(module.evaluate, designs))
        counts = [evaluations_to_optimum(module, best, *run, seed) for seed in seeds]
        report(name, len(designs), f"{best:,.2f}", counts)
        if hasattr(module, "cost_and_carbon"):
            front = front_of(feasible_values(module.cost_and_carbon, designs))
            counts = [evaluations_to_front(module, front, *run, seed) for seed in seeds]
            report(f"{name}, with carbon", len(designs), f"a front of {len(front)}", counts)


if __name__ == "__main__":
    main()
