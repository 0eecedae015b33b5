"""Luo's (2013) protocol: memory size, initial range, and NSHS against five harmony searches.

    python -m tests.benchmarks.luo --study luo.db --workers 8

The defaults are the paper's: 30 runs of 50,000 evaluations. Prints Markdown.
"""

import math
import statistics
from dataclasses import replace

from harmonix.experiments import findings
from harmonix.experiments.analysis import LEVEL
from harmonix.experiments.runs import Entrant
from harmonix.experiments.statistics import holm
from harmonix.methods import DLHS, IHS, NSHS, SAHS, SGHS, Classic
from harmonix.methods.registry import method_from
from harmonix.problems.lee_geem import CONSTRAINED
from harmonix.problems.scalable import LUO, STAND_INS
from harmonix.run.printing import Table
from tests.benchmarks.harness.protocol import parser_for, part

PARTS = ("memory", "range", "10", "100", "1000", "constrained")
SPANS = {"whole": (0.0, 1.0), "left": (0.0, 0.5), "right": (0.5, 1.0)}
# Our reading of Luo's "tiny", as an error, and of "very high significance".
TINY, VERY_SIGNIFICANT = 0.01, 0.01
CAPPED = 1e299
LEAST_RUNS = 5


def nshs(memory_size=10):
    return NSHS(memory_size=memory_size, threshold=1e-4, narrow_bw=1e-4)


# Each with its authors' absolute bandwidths, as far as they are known.
PUBLISHED = {
    "nshs": nshs(),
    "classic": Classic(bw=0.01),
    "ihs": IHS(bw_min=1e-4),
    "sahs": SAHS(),
    "dlhs": DLHS(bw_min=1e-4),
    "sghs": SGHS(bw_min=5e-4),
}
RIVALS = list(PUBLISHED)[1:]


def functions(dimension):
    return [f"{name}:{dimension}" for name in (*LUO, *STAND_INS)]


def run_part(name, options):
    budget, all_eighteen = options.max_evals, [*functions(10), *CONSTRAINED]
    if name == "memory":
        entrants = [Entrant(f"HMS {size}", nshs(size), budget) for size in (5, 10, 20, 50)]
        return part(name, entrants, all_eighteen, options)
    if name == "range":
        entrants = [Entrant(side, nshs(), budget, span) for side, span in SPANS.items()]
        return part(name, entrants, all_eighteen, options)
    methods = PUBLISHED | {added: method_from(added) for added in options.add}
    entrants = [Entrant(label, method, budget) for label, method in methods.items()]
    problems = CONSTRAINED if name == "constrained" else functions(name)
    runs = options.runs_1000 if name == "1000" else None
    return part(name, entrants, problems, options, runs=runs, control="nshs")


def among(analysis, methods):
    return replace(
        analysis,
        entrants=[entrant for entrant in analysis.entrants if entrant.name in methods],
        runs=[run for run in analysis.runs if run.method in methods],
    )


def short(names):
    return ", ".join(name.partition(":")[0] for name in names) or "none"


def no_effect(claim, analysis):
    p, anova = analysis.friedman.p, analysis.anova
    ranks = ", ".join(f"{name} {rank:.2f}" for name, rank in analysis.friedman.ranks.items())
    found = (
        f"ANOVA: p = {anova['method'].p:.2g} for this, {anova['problem'].p:.2g} for the function. "
        f"Friedman: p = {p:.2g}, with mean ranks {ranks}"
    )
    return claim, [anova["method"].p >= LEVEL, p >= LEVEL], found


def tiny_errors(analysis):
    large = [
        problem.name
        for problem in analysis.problems
        if not problem.name.startswith("luo-f2")
        and statistics.median(analysis.final_errors("HMS 10", problem.name)) > TINY
    ]
    found = f"Median error above {TINY} on {len(large)} of the other 17: {short(large)}"
    return "The error is tiny except on f2", [not large], found


def significant_wins(analysis, problem):
    pairs = (pair for pair in analysis.pairs if pair.problem == problem and pair.significant)
    return {pair.worse for pair in pairs if pair.better == "nshs"}


def clear_leads(analysis):
    claim = "10 variables: a clear lead only on f3 and f4"
    if analysis.count < LEAST_RUNS:
        return claim, [], f"A lead on one problem cannot be significant under {LEAST_RUNS} runs"
    leads = [p.name for p in analysis.problems if significant_wins(analysis, p.name) == {*RIVALS}]
    wanted = ["luo-f3:10", "luo-f4:10"]
    found = f"Significantly ahead of all five on: {short(leads)}"
    holds = [name in leads for name in wanted]
    return claim, [*holds, leads == wanted], found


def by_anova(analysis, rival):
    """Return whether NSHS has the lower mean error of the two, and the p-value of that."""
    two = among(analysis, ("nshs", rival))
    # With many variables every run ends on f5's cap, which would drown all other errors.
    uncapped = {run.problem for run in two.runs if not CAPPED < run.cost < math.inf}
    two = replace(
        two,
        problems=[problem for problem in two.problems if problem.name in uncapped],
        runs=[run for run in two.runs if run.problem in uncapped],
    )
    own, other = (
        sum(two.final_errors(method, name).mean() for name in two.always_feasible)
        for method in ("nshs", rival)
    )
    return own < other, two.anova["method"].p if "method" in two.anova else 1.0


def outranks(claim, analysis, rivals, level=LEVEL):
    """Judge a lead both by ranks and by Luo's own kind of test, each with Holm's correction."""
    ranks, anovas = analysis.friedman.ranks, [by_anova(analysis, rival) for rival in RIVALS]
    corrected = holm([p for _, p in anovas])
    holds, found = [], []
    for rival in rivals:
        overall, *single = (pair for pair in analysis.pairs if rival in (pair.better, pair.worse))
        winners = [pair.better for pair in single if pair.significant]
        (lower, _), p = anovas[RIVALS.index(rival)], corrected[RIVALS.index(rival)]
        ahead = overall.better == "nshs" and overall.significant
        holds += [ahead and overall.p_holm < level, lower and p < level]
        found.append(
            f"{rival} {ranks[rival]:.2f} (p = {overall.p_holm:.2g}; by ANOVA NSHS is "
            f"{'ahead' if lower else 'behind'}, p = {p:.2g}; on single problems "
            f"{winners.count('nshs')} significant wins to {winners.count(rival)})"
        )
    return claim, holds, f"Mean rank {ranks['nshs']:.2f} against {', '.join(found)}"


def mean_error_below(claim, analysis, but, factor=1):
    """Luo averages relative errors over all functions, so the largest of them decides."""
    names = [problem.name for problem in analysis.problems]
    errors = {m: [analysis.final_errors(m, name).mean() for name in names] for m in PUBLISHED}
    means = {method: statistics.fmean(errors[method]) for method in PUBLISHED}
    rivals = [rival for rival in RIVALS if rival != but]
    lower = {r: sum(a < b for a, b in zip(errors["nshs"], errors[r], strict=True)) for r in rivals}
    found = f"Mean error {means['nshs']:.2g} against " + ", ".join(
        f"{rival} {means[rival]:.2g} (NSHS lower on {lower[rival]} of 12)" for rival in rivals
    )
    return claim, [means["nshs"] * factor < means[rival] for rival in rivals], found


def against_dlhs(analysis):
    ranks, named = analysis.friedman.ranks, ("himmelblau", "g07")
    wins = [p.name for p in analysis.problems if "dlhs" in significant_wins(analysis, p.name)]
    return (
        "Constrained: slightly better than DLHS, significantly so on f15 and f18",
        [ranks["nshs"] < ranks["dlhs"], *(name in wins for name in named)],
        f"Mean rank {ranks['nshs']:.2f} against {ranks['dlhs']:.2f}; significant on: {short(wins)}",
    )


def claims(name, analysis):
    """Return each claim, whether each of its parts holds, and what was found."""
    if name == "memory":
        claim = "The function explains the differences, not the memory size"
        return [no_effect(claim, analysis), tiny_errors(analysis)]
    if name == "range":
        return [no_effect("The initial range has no effect", analysis)]
    # Added methods must not change the ranks and corrections that the claims are judged by.
    analysis = among(analysis, PUBLISHED)
    if name == "10":
        return [
            clear_leads(analysis),
            outranks("10 variables: significantly better than IHS", analysis, ["ihs"]),
            mean_error_below("10 variables: mean error below all but DLHS", analysis, "dlhs"),
        ]
    if name == "100":
        claim = "100 variables: mean error far below (under half of) all but SGHS"
        return [mean_error_below(claim, analysis, "sghs", factor=2)]
    if name == "1000":
        claim = "1,000 variables: better than all, with very high significance"
        return [outranks(claim, analysis, RIVALS, VERY_SIGNIFICANT)]
    claim = "Constrained: far better than HS, IHS, HSw and SGHS"
    return [outranks(claim, analysis, ["classic", "ihs", "sahs", "sghs"]), against_dlhs(analysis)]


def verdict_on(holds):
    if not holds:
        return "undecided"
    return "holds" if all(holds) else "in part" if any(holds) else "fails"


def standings(analyses):
    """Return every method's mean rank in each comparison, and on how many problems it is best."""
    compared = {name: each for name, each in analyses.items() if name not in ("memory", "range")}
    rows = {}
    for analysis in compared.values():
        places = zip(*(analysis.places(p.name) for p in analysis.problems), strict=True)
        for method, own in zip(analysis.methods, places, strict=True):
            cell = f"{analysis.friedman.ranks[method]:.2f} ({own.count(0)})"
            rows.setdefault(method, [method]).append(cell)
    header = ["Mean rank (problems won)", *(f"n = {n}" if n.isdigit() else n for n in compared)]
    return Table(header, list(rows.values()), "<" + ">" * len(compared))


def main(arguments=None):
    parser = parser_for(__doc__)
    parser.add_argument("--max-evals", type=int, default=50_000)
    parser.add_argument("--runs-1000", type=int, help="fewer runs at 1,000 variables")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args(arguments)
    analyses = {name: run_part(name, options) for name in options.parts}
    rows = []
    for name, analysis in analyses.items():
        print(f"### {name}\n")
        sections = [findings.setup(analysis), *findings.condensed(analysis)[1:]]
        print(findings.as_markdown([*sections, findings.verdict(analysis)]), end="\n\n")
        for claim, holds, found in claims(name, analysis):
            rows.append((claim, verdict_on(holds), found))
    print("### Claims\n")
    table = Table(("Luo's claim", "Verdict", "Our runs"), rows, "<<<")
    print(findings.as_markdown([table, standings(analyses)]))


if __name__ == "__main__":
    main()
