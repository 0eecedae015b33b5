"""Davendra's (2016) experiment: SOMA, Firefly and harmony search in 20 dimensions.

    python -m tests.benchmarks.davendra --study davendra.db --out reports --workers 8

It prescribes 100 iterations of a population of 50. That is very unequal effort, so the
methods are also compared for equal evaluations. Prints Markdown; --out writes the LaTeX reports.
"""

import statistics

from harmonix.experiments import findings
from harmonix.experiments.runs import Entrant
from harmonix.methods import SOMA, Classic, Firefly
from harmonix.methods.registry import method_from
from harmonix.problems.scalable import UNROTATED
from harmonix.run.printing import Table
from tests.benchmarks.harness.protocol import parser_for, part

PROBLEMS = [f"{name}:20" for name in UNROTATED]
PARTS = ("equal-evaluations", "equal-iterations")
POPULATION = 50
UNLIMITED = 10**9


def equal_evaluations(options):
    methods = {
        "classic": Classic(memory_size=POPULATION),
        "soma": SOMA(population=POPULATION),
        "firefly": Firefly(population=POPULATION),
        "firefly published": Firefly(population=POPULATION, scaled=False),
        **{added: method_from(added) for added in options.add},
    }
    entrants = [Entrant(name, method, options.max_evals) for name, method in methods.items()]
    return part(PARTS[0], entrants, PROBLEMS, options)


def equal_iterations(options):
    count = options.iterations
    entrants = [
        Entrant("classic", Classic(memory_size=POPULATION), POPULATION + count),
        Entrant("soma", SOMA(population=POPULATION, migrations=count), UNLIMITED),
        Entrant("firefly", Firefly(population=POPULATION, iterations=count), UNLIMITED),
    ]
    return part(PARTS[1], entrants, PROBLEMS, options, runs=options.iteration_runs)


def effort(analysis):
    rows = []
    for method in analysis.methods:
        runs = [run for run in analysis.runs if run.method == method]
        evaluations = statistics.fmean(run.n_evals for run in runs)
        seconds = statistics.fmean(run.cpu_seconds for run in runs)
        rows.append((method, f"{evaluations:,.0f}", f"{seconds:.2f}"))
    return Table(("Method", "Evaluations a run", "Processor seconds a run"), rows, "<>>")


def main(arguments=None):
    parser = parser_for(__doc__)
    parser.add_argument("--max-evals", type=int, default=50_000)
    parser.add_argument("--iterations", type=int, default=100)
    parser.add_argument("--iteration-runs", type=int, help="fewer runs for equal iterations")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args(arguments)
    for name in options.parts:
        analysis = (equal_evaluations if name == PARTS[0] else equal_iterations)(options)
        sections = [findings.setup(analysis), *findings.condensed(analysis)[1:], effort(analysis)]
        print(f"### {name}\n\n{findings.as_markdown([*sections, findings.verdict(analysis)])}\n")


if __name__ == "__main__":
    main()
