"""A comparison in sentences and tables, for the terminal, Markdown and LaTeX alike."""

import math
import re
import statistics as exact
from collections.abc import Iterable, Sequence

from harmonix.experiments.analysis import LEVEL, Analysis, Pair, Summary
from harmonix.run.printing import Section, Table
from harmonix.space.encoding import label

Chapter = tuple[str, list[Section]]

_METHODS_PER_TABLE = 6
_MARKDOWN_MARKS = re.compile(r"[\\`*_\[\]<>|&~$#]")


def _listed(names: Iterable[str]) -> str:
    *rest, last = names
    return f"{', '.join(rest)} and {last}" if rest else last


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _cost(value: float) -> str:
    return "-" if math.isnan(value) else "infeasible" if value == math.inf else label(value)


def _short(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:,.0f}" if 1e3 <= value < 1e5 else f"{value:.3g}"


def _p(value: float) -> str:
    return "-" if math.isnan(value) else "<1e-16" if value < 1e-16 else f"{value:.2g}"


def setup(analysis: Analysis) -> str:
    """Say what was run."""
    budgets = {entrant.max_evals for entrant in analysis.entrants}
    budget = _counted(max(budgets), "evaluation") if len(budgets) == 1 else "unequal effort"
    text = (
        f"{_counted(len(analysis.entrants), 'method')} on "
        f"{_counted(len(analysis.problems), 'problem')}: {_counted(analysis.count, 'run')} each, "
        f"of {budget}, with seed {analysis.seed}."
    )
    if analysis.count < analysis.runs_wanted:
        text += f" It was interrupted before all {analysis.runs_wanted} runs were made."
    return text


def verdict(analysis: Analysis) -> str:
    """Say what is and is not significant."""
    if len(analysis.methods) < 2:
        return "With one method there is nothing to test."
    single = [pair for pair in analysis.pairs if pair.problem is not None]
    if (friedman := analysis.friedman) is None:
        name = analysis.problems[0].name
        leader = analysis.control or analysis.methods[analysis.places(name).index(0)]
        sentences = [f"On {name}, {leader} is {_standing(leader, single)}."]
    else:
        differ = "differ" if friedman.p < LEVEL else "do not differ"
        leader = analysis.control or min(friedman.ranks, key=friedman.ranks.__getitem__)
        overall = [pair for pair in analysis.pairs if pair.problem is None]
        sentences = [
            f"Over the {len(analysis.problems)} problems the methods {differ} significantly "
            f"(Friedman's p: {_p(friedman.p)}).",
            f"With a mean rank of {friedman.ranks[leader]:.2f}, {leader} is "
            f"{_standing(leader, overall)}.",
            f"Problem by problem, {sum(pair.significant for pair in single)} of {len(single)} "
            "pairs differ significantly.",
        ]
    if not any(run.feasible for run in analysis.runs):
        sentences.insert(0, "No run found a feasible design.")
    least_p = 2 / math.comb(2 * analysis.count, analysis.count)
    if least_p * len(analysis.matches) >= LEVEL and not any(p.significant for p in single):
        sentences.append(
            f"With only {_counted(analysis.count, 'run')}, no test on one problem could be "
            "significant: make more runs."
        )
    return " ".join(sentences)


def _standing(method: str, pairs: Sequence[Pair]) -> str:
    rivals: dict[str, list[str]] = {
        "significantly better than": [],
        "significantly worse than": [],
        "not significantly different from": [],
    }
    beaten, beating, level = rivals.values()
    for pair in pairs:
        if pair.better == method:
            (beaten if pair.significant else level).append(pair.worse)
        elif pair.worse == method:
            (beating if pair.significant else level).append(pair.better)
    return ", and ".join(f"{words} {_listed(names)}" for words, names in rivals.items() if names)


def condensed(analysis: Analysis) -> list[Section]:
    """Return each method's median error on each problem."""
    rows = []
    for problem in analysis.problems:
        row = [problem.name]
        for method, place in zip(analysis.methods, analysis.places(problem.name), strict=True):
            error = exact.median(analysis.final_errors(method, problem.name).tolist())
            mark = "*" if place == 0 and len(analysis.methods) > 1 else ""
            row.append("infeasible" if error == math.inf else mark + _short(error))
        rows.append(row)
    if analysis.friedman is not None:
        rows.append(["Mean rank", *(f"{rank:.2f}" for rank in analysis.friedman.ranks.values())])
    sections: list[Section] = [
        "The median error: how far the cost lies above the least one known or found here, as a "
        "share of it unless that is 0. A star marks the best."
    ]
    for first in range(1, len(analysis.methods) + 1, _METHODS_PER_TABLE):
        header, *body = (
            [row[0], *row[first : first + _METHODS_PER_TABLE]]
            for row in (["Problem", *analysis.methods], *rows)
        )
        sections.append(Table(header, body, "<" + ">" * (len(header) - 1)))
    return sections


def full(analysis: Analysis) -> list[Section]:
    """Return a table of the methods for each problem."""
    sections: list[Section] = [
        "An infeasible run counts as worse than any other, and is left out of the mean and the "
        f"deviation. The target is an error of {analysis.target_gap:g}: shown are the median "
        "evaluations to it, and how many runs got there. Evaluations and seconds are for one run."
    ]
    header = ("Method", "Feasible", "Best", "Median", "Worst", "Mean", "Deviation")
    for problem in analysis.problems:
        known = "" if problem.best_known is None else f" (best known {problem.best_known:.8g})"
        rows = [_summary_row(analysis.summary[m, problem.name]) for m in analysis.methods]
        table = Table((*header, "To target", "Evals", "Seconds"), rows, "<" + ">" * 9)
        sections += [f"On {problem.name}{known}:", table]
    return sections


def _summary_row(summary: Summary) -> list[str]:
    needed = f"{summary.evals_to_target:,.0f}" if summary.evals_to_target < math.inf else "-"
    return [
        summary.method,
        f"{round(summary.feasible * summary.runs)}/{summary.runs}",
        *map(_cost, (summary.best, summary.median, summary.worst, summary.mean)),
        _short(summary.deviation),
        f"{needed} ({round(summary.reached * summary.runs)})",
        f"{summary.n_evals:,.0f}",
        f"{summary.seconds:.2f}",
    ]


def tests(analysis: Analysis) -> list[Section]:
    """Return the analysis of variance, Friedman's test and what the pairwise tests found."""
    if len(analysis.methods) < 2:
        return []
    sections = _anova(analysis)
    if (friedman := analysis.friedman) is not None:
        sections += [
            f"Friedman's test on the ranks of the medians: chi-squared {friedman.statistic:.2f}, "
            f"{_counted(friedman.df, 'degree')} of freedom, p {_p(friedman.p)}. Differences in "
            f"mean rank, with Holm's correction, at the {LEVEL:.0%} level:",
            _pair_table([pair for pair in analysis.pairs if pair.problem is None]),
        ]
    rows = [(problem.name, _wins(analysis, problem.name)) for problem in analysis.problems]
    return [
        *sections,
        f"Mann-Whitney tests on each problem, with Holm's correction, at the {LEVEL:.0%} level:",
        Table(("Problem", "Significant differences"), rows, "<<"),
    ]


def _anova(analysis: Analysis) -> list[Section]:
    left_out = [p.name for p in analysis.problems if p.name not in analysis.always_feasible]
    if not analysis.anova:
        return ["There are too few feasible runs for an analysis of variance."]
    note = f", without {_listed(left_out)}, where some runs were infeasible" if left_out else ""
    rows = [
        (effect.source, str(effect.df), f"{effect.share:.1%}", _short(effect.f), _p(effect.p))
        for effect in analysis.anova.values()
    ]
    return [
        f"Analysis of variance of the errors{note}. The largest errors dominate it, so trust the "
        "rank tests where they disagree.",
        Table(("Source", "Degrees of freedom", "Share of squares", "F", "p"), rows, "<>>>>"),
    ]


def _wins(analysis: Analysis, problem: str) -> str:
    beaten: dict[str, list[str]] = {}
    for pair in analysis.pairs:
        if pair.problem == problem and pair.significant:
            beaten.setdefault(pair.better, []).append(pair.worse)
    winners = sorted(beaten, key=lambda method: -len(beaten[method]))
    return "; ".join(f"{method} beats {_listed(beaten[method])}" for method in winners) or "none"


def _pair_table(pairs: Sequence[Pair], *, with_problem: bool = False) -> Table:
    rows = [
        (str(p.problem), p.better, p.worse, _p(p.p), _p(p.p_holm), "yes" if p.significant else "no")
        for p in pairs
    ]
    first = 0 if with_problem else 1
    header = ("Problem", "Ahead", "Behind", "p", "Holm's p", "Significant")
    return Table(header[first:], [row[first:] for row in rows], "<<<>>>"[first:])


def every_pair(analysis: Analysis) -> list[Section]:
    """Return the p-values of the tests on single problems."""
    pairs = [pair for pair in analysis.pairs if pair.problem is not None]
    return [_pair_table(pairs, with_problem=True)] if pairs else []


def chapters(analysis: Analysis) -> list[Chapter]:
    """Return the results under their headings."""
    parts = {
        "Full results": full,
        "Condensed results": condensed,
        "Tests": tests,
        "Every pair on every problem": every_pair,
    }
    return [(title, sections) for title, part in parts.items() if (sections := part(analysis))]


def overview(analysis: Analysis) -> list[Section]:
    """Return what a terminal shows, with the verdict last, where the eye lands."""
    body = [*full(analysis), *condensed(analysis), *tests(analysis)]
    return [setup(analysis), *body, verdict(analysis)]


def markdown(analysis: Analysis) -> str:
    """Return a Markdown page."""
    parts = ["# Comparison of methods", as_markdown([setup(analysis), verdict(analysis)])]
    for title, sections in chapters(analysis):
        parts += [f"## {title}", as_markdown(sections)]
    return "\n\n".join(parts) + "\n"


def as_markdown(sections: Sequence[Section]) -> str:
    """Return sections as Markdown, in which the user's text stays text."""

    def escaped(text: str) -> str:
        return _MARKDOWN_MARKS.sub(r"\\\g<0>", " ".join(text.split()))

    def table(section: Table) -> str:
        header, *rows = (list(map(escaped, row)) for row in (section.header, *section.rows))
        rule = ["---:" if side == ">" else "---" for side in section.align]
        return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))

    return "\n\n".join(escaped(each) if isinstance(each, str) else table(each) for each in sections)
