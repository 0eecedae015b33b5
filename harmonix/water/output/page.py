"""The page for whoever checks a design: one file of HTML, with the map in it."""

import base64
import html
import io
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.figure import Figure

from harmonix.run.printing import Section, Table, as_html
from harmonix.water.epanet.project import Project
from harmonix.water.job.case import FIRE
from harmonix.water.output import plot
from harmonix.water.output.check import NetworkCheck, figure, rounded_down
from harmonix.water.output.schedule import headings_of

_MOST_UNFOLDED = 25
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 64rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6rem } h2 { font-size: 1.2rem; margin-top: 2rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: .5rem 0 }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #ddd } th { border-color: #555 }
th:empty, td:empty { padding: 0 } div { overflow-x: auto } img { width: 100% }
summary { cursor: pointer; color: #0b5394 }
.verdict { border-left: .4rem solid #1b7837; background: #f1f7f1; padding: .1rem 1rem }
.verdict.eased { border-color: #b8860b; background: #fdf8e8 }
.verdict.failed { border-color: #b2182b; background: #fbf0f0 }
"""


def page_of(check: NetworkCheck, project: Project, closing: Sequence[Section] = ()) -> str:
    """Return the page. ``closing`` says how the design was found."""
    title = html.escape(f"Pipe sizes for {project.file.path.name}")
    mood = "failed" if not check.feasible else "eased" if check.left_out else ""
    verdict = as_html([check._verdict(), *check._failures(), *check._left_out(most=10**9)])
    parts = [f"<h2>{heading}</h2>{body}" for heading, body in _parts(check, project, closing)]
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body><h1>{title}</h1>"
        f'<div class="verdict {mood}">{verdict}</div>\n' + "\n".join(parts) + "\n</body></html>\n"
    )


def _parts(
    check: NetworkCheck, project: Project, closing: Sequence[Section]
) -> Iterator[tuple[str, str]]:
    if check.warnings:
        yield "Warnings", as_html(check.warnings)
    yield "Map", _map(check, project)
    yield "Sizes", as_html([check._size_table()])
    if check.margins:
        everything = check._margin_table(check._critical(most=10**9))
        tightest = as_html([check._margin_table(check._critical())])
        yield "Limits, and the cases that govern", tightest + _folded("Every limit", everything)
    if FIRE in check.margins:
        yield "Available fire flow", _long(_fire_table(check))
    yield "Schedule of work", _long(_schedule_table(check))
    skipped = check.skipped_outages
    listed = [f"All the outages skipped: {', '.join(skipped)}."] * (len(skipped) > 20)
    version = str(project.api.getversion())
    solver = f"Simulated by EPANET {version[0]}.{int(version[1:3])}.{int(version[3:])}."
    yield "What was checked", as_html([*check._coverage(), *listed, solver, *closing])


def _map(check: NetworkCheck, project: Project) -> str:
    picture, content = Figure(**plot.FIGURE), io.BytesIO()
    plot.draw(picture.add_subplot(), check, project)
    picture.savefig(content, format="png", dpi=170)
    source = f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}"
    return f'<img src="{source}" alt="The pipes by diameter, and the junctions by pressure">'


def _folded(summary: str, table: Table) -> str:
    return (
        f"<details><summary>{summary} ({len(table.rows):,})</summary>{as_html([table])}</details>"
    )


def _long(table: Table) -> str:
    if len(table.rows) <= 2 * _MOST_UNFOLDED:
        return as_html([table])
    first, rest = table.rows[:_MOST_UNFOLDED], table.rows[_MOST_UNFOLDED:]
    return as_html([table._replace(rows=first)]) + _folded("The rest", table._replace(rows=rest))


def _fire_table(check: NetworkCheck) -> Table:
    units, margins = check._network.units, {each.id: each for each in check.margins[FIRE]}
    rows = [
        (name, rounded_down(flow), figure(margins[name].value), str(margins[name].junction))
        for name, flow in check.available_fire_flow.items()
        if name in margins
    ]
    pressure = f"Lowest pressure at the required flow, {units.pressure}"
    return Table(("Hydrant", f"Available, {units.flow}", pressure, "At junction"), rows, "<>><")


def _schedule_table(check: NetworkCheck) -> Table:
    def text(column: str, cell: Any) -> str:
        if cell is None or isinstance(cell, str):
            return cell or ""
        return format(cell, {"length": ",.1f", "price": ",.2f", "cost": ",.2f"}.get(column, "g"))

    rows = [[text(*pair) for pair in row.items()] for row in check.schedule]
    return Table([each.capitalize() for each in headings_of(check._network)], rows, "<<<<>>>>>>")
