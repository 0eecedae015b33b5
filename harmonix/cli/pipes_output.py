"""What ``harmonix pipes`` prints and saves."""

import argparse
import json
from pathlib import Path
from typing import Any

from harmonix.run.printing import Section, as_text
from harmonix.run.result import Result
from harmonix.water.check import NetworkCheck
from harmonix.water.sizing import Design, PipeSizing

# A finished search or, where the largest pipes are all there is to show, the simulations made.
Search = Result | int


def report(
    options: argparse.Namespace, sizing: PipeSizing, search: Search, doubts: list[str]
) -> bool:
    """Simulate the design again, save it, print it, and tell whether it is feasible."""
    design = (search.design if isinstance(search, Result) else None) or sizing.largest
    check = sizing.check(design)
    written = None
    try:
        if options.out is not None and check.feasible:
            sizing.write(design, options.out)
            written = str(options.out)
    finally:  # A full disk must not cost the result.
        if options.json:
            facts = _facts(sizing, design, check, search) | {"out": written, "warnings": doubts}
            print(json.dumps(facts, indent=2))
        else:
            print(as_text(_sections(check, search)))
            if options.out is not None:
                print(f"\nWrote {written}." if written else f"\n{options.out} was not written.")
    if options.plot is not None:
        _save_map(sizing, design, options.plot)
    return check.feasible


def _sections(check: NetworkCheck, search: Search) -> list[Section]:
    if not isinstance(search, Result):
        verdict = f"Not feasible, even with the largest pipes: {check._shortfalls()}."
        return [verdict, *check._limit_sections(), _advice(check)]
    sections = [*check._sections(), *search._closing()]
    if reason := next((each.info for each in search.trials if each.failure and each.info), None):
        sections.append(f"In the first failed design, {reason}.")
    return sections


def _advice(check: NetworkCheck) -> str:
    if check._solution.unsolved:
        return "Other sizes did no better. Run the file in EPANET, and try raising its Trials."
    if check._solution.cut_off:
        return "Look for a closed link, a tank that runs dry, or a placeholder that is not sized."
    return (
        "Offer larger sizes, size more pipes or ease the limit. Where a smaller pipe could raise "
        "a pressure, as by holding water back in a tank, add --search-anyway."
    )


def _facts(
    sizing: PipeSizing, design: Design, check: NetworkCheck, search: Search
) -> dict[str, Any]:
    run: dict[str, Any] = {"n_evals": search, "stop_reason": "largest_not_feasible", "seed": None}
    if isinstance(search, Result):
        run = {name: getattr(search, name) for name in run}
    return {
        "cost": check.cost,
        "feasible": check.feasible,
        "reason": None if check.feasible else check._shortfalls(),
        **run,
        "units": sizing._network.units._asdict(),
        "diameters": sizing.diameters(design),
        "critical": [each._asdict() for each in check._critical()],
        "checked": {each.name: each.ids for each in sizing._requirements},
    }


def _save_map(sizing: PipeSizing, design: Design, path: Path) -> None:
    from matplotlib.figure import Figure

    from harmonix.water.plot import FIGURE

    figure = Figure(**FIGURE)
    sizing.plot(design, figure.add_subplot())
    figure.savefig(path, dpi=170)
