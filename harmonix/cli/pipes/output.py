"""What ``harmonix pipes`` prints and saves."""

import argparse
import json
from pathlib import Path
from typing import Any

from harmonix.run.printing import Section, as_text
from harmonix.run.result import Result
from harmonix.water.job.sized import Design
from harmonix.water.output.check import NetworkCheck
from harmonix.water.output.remarks import counted
from harmonix.water.sizing import PipeSizing

# A finished search or, where the largest pipes are all there is to show, the designs tried.
Search = Result | int


def report(
    options: argparse.Namespace,
    sizing: PipeSizing,
    search: Search,
    doubts: list[str],
    check: NetworkCheck,
) -> None:
    """Save and print the design that has been checked."""
    design = (search.design if isinstance(search, Result) else None) or sizing.largest
    wanted = {"out": sizing.write, "schedule": sizing.write_schedule}
    written: dict[str, str] = {}
    try:
        for name, write in wanted.items():
            if (path := getattr(options, name)) is not None and check.feasible:
                write(design, path)
                written[name] = str(path)
    finally:  # A full disk must not cost the result.
        if options.json:
            facts = _facts(sizing, design, check, search) | {"out": written.get("out")}
            print(json.dumps(facts | {"warnings": [*doubts, *check._cautions]}, indent=2))
        else:
            print(as_text([*_sections(check, search), *_closing(sizing, search)]))
            for name in wanted:
                if (path := getattr(options, name)) is not None:
                    print(f"\nWrote {path}." if name in written else f"\n{path} was not written.")
    if options.plot is not None:
        _save_map(sizing, check, options.plot)
    if options.report is not None:
        sizing._write_page(check, options.report, _closing(sizing, search))


def _sections(check: NetworkCheck, search: Search) -> list[Section]:
    if isinstance(search, Result):
        return check._sections()
    verdict = f"Not feasible, even with the largest pipes: {check._shortfalls()}."
    failures = [*check._failures(), *check._left_out()]
    return [verdict, *failures, *check._limit_sections(), *check._cautions, _advice(check)]


def _closing(sizing: PipeSizing, search: Search) -> list[Section]:
    if not isinstance(search, Result):
        return []
    sections = search._closing()
    if reason := next((each.info for each in search.trials if each.failure and each.info), None):
        sections.append(f"In the first failed design, {reason}.")
    count, cases = _solutions(sizing, search), len(sizing._job.cases)
    every = f", and ran all {cases:,} cases on every design" * (cases > 1)
    return [*sections, f"EPANET made {counted(count, 'hydraulic solution')}{every}."]


def _solutions(sizing: PipeSizing, search: Search) -> int:
    """Count the trials' solutions, wherever and whenever they were made, and all the others."""
    if not isinstance(search, Result):
        return sizing._sweep.solutions
    responses = (trial.response or {"solutions": 1} for trial in search.trials)
    in_trials = sum(int(each["solutions"]) for each in responses)
    return in_trials + sizing._sweep.solutions - sizing._objective.analysed


def _advice(check: NetworkCheck) -> str:
    if check._unsolved:
        return "Other sizes did no better. Run the file in EPANET, and try raising its Trials."
    if check._cut_off:
        return "Look for a closed link, a tank that runs dry, or a placeholder that is not sized."
    return (
        "Offer larger sizes, size more pipes or ease the limit. To go on without what fails, add "
        "--skip-impossible. Where a smaller pipe could raise a pressure, as by holding water back "
        "in a tank, add --search-anyway."
    )


def _facts(
    sizing: PipeSizing, design: Design, check: NetworkCheck, search: Search
) -> dict[str, Any]:
    run: dict[str, Any] = {"n_evals": search, "stop_reason": "largest_not_feasible", "seed": None}
    if isinstance(search, Result):
        run = {name: getattr(search, name) for name in run}
    fire_flows = check.available_fire_flow
    return {
        "cost": check.cost,
        "feasible": check.feasible,
        "reason": None if check.feasible else check._shortfalls(),
        **run,
        "hydraulic_solutions": _solutions(sizing, search),
        "units": sizing._network.units._asdict(),
        "diameters": sizing.diameters(design),
        "schedule": check.schedule,
        "critical": [each._asdict() for each in check._critical()],
        "checked": sizing._objective.constraints.ids(),
        "failing": check._failing(),
        "available_fire_flow": fire_flows,
        "skipped_outages": check.skipped_outages,
        "left_out": check.left_out,
    }


def _save_map(sizing: PipeSizing, check: NetworkCheck, path: Path) -> None:
    from matplotlib.figure import Figure

    from harmonix.water.output import plot

    figure = Figure(**plot.FIGURE)
    plot.draw(figure.add_subplot(), check, sizing._simulator.own.project)
    figure.savefig(path, dpi=170)
