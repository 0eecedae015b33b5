"""Writes the report: one page that needs no other file and no network."""

import base64
import datetime
import hashlib
import os
from pathlib import Path
from typing import Any

from harmonix.analysis.explanation import Explanation, explain
from harmonix.errors import OptionError
from harmonix.report import content, repeat
from harmonix.report.figures import figures_of
from harmonix.report.reading import AnyResult, front_of, headline, require_result, usable
from harmonix.run.result import ParetoResult, Result
from harmonix.run.summary import closing


def write_html(
    result: AnyResult,
    path: str | os.PathLike[str],
    *,
    title: str = "Design report",
    why: Explanation | None = None,
) -> Path:
    """Write a report for a checker, and return its path.

    The page has the verdict, the design, every constraint, the reasons for the design, the
    pictures, the alternatives, the failed trials
    and the call that repeats the run. It works offline and prints well.

    Parameters
    ----------
    result : Result or ParetoResult
    path : str or path
        A name that ends in ``.html``. A page of that name is replaced.
    title : str
    why : Explanation, optional
        What `explain` returned, for the section "Why this design". The default is what it makes
        of the trials alone.

    Examples
    --------
    >>> import tempfile
    >>> import harmonix as hx
    >>> result = hx.minimize(lambda d: d["n"], hx.DesignSpace({"n": hx.Integer(1, 3)}), max_evals=3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = hx.report.write_html(result, f"{folder}/bolts.html", title="Bolts")
    ...     "Feasible design with objective 1." in page.read_text("utf-8")
    True
    """
    require_result(result)
    target = _checked(path)
    # A lone surrogate, as from a file name in another encoding, must not cost the page.
    page = _render(result, str(title), _explanation(result, why)).encode("utf-8", "replace")
    try:
        target.write_bytes(page)
    except OSError as error:
        raise OptionError(f"Cannot write {target}: {error.strerror}. Give another path.") from None
    return target


def _explanation(result: AnyResult, why: Any) -> Explanation | None:
    if why is None:
        trial = headline(result)
        return None if trial is None or trial.failure is not None else explain(result)
    if not isinstance(why, Explanation):
        raise OptionError(f"why is a {type(why).__name__}. Give what explain returned, or none.")
    if why.trial not in result.trials[why.trial.number :][:1]:
        raise OptionError("why explains a trial of another result. Give explain(result).")
    return why


def _checked(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"path is {path!r}. Give a file name, such as 'report.html'.")
    target = Path(path).expanduser()
    # This also keeps a slip of the hand from writing over a study.
    if target.suffix.lower() not in (".html", ".htm"):
        raise OptionError(f"The report is a web page, so end its name in .html, not {target}.")
    if not target.parent.is_dir():
        raise OptionError(f"There is no folder {target.parent}. Make it, or give another path.")
    return target


def _render(result: AnyResult, title: str, why: Explanation | None) -> str:
    import jinja2

    loader = jinja2.PackageLoader("harmonix.report")
    environment = jinja2.Environment(
        loader=loader,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count"] = "{:,}".format
    script = loader.get_source(environment, "front.js")[0]
    trial, front = headline(result), front_of(result)
    evaluated = trial is not None and trial.failure is None
    return environment.get_template("page.html").render(
        title=title,
        date=datetime.date.today().isoformat(),
        feasible=trial is not None and trial.feasible,
        verdict=content.verdict_of(result),
        endings=closing(
            result.trials, result.n_evals, result.stop_reason, result.settings.method, result.seed
        ),
        goals=content.goals_of(result),
        n_evals=len(result.trials),
        n_feasible=sum(usable(result)),
        sheet=content.sheet_of(trial) if trial is not None and evaluated else None,
        front=content.front_table(result) if isinstance(result, ParetoResult) and front else None,
        front_sheets=map(content.sheet_of, front),
        alternatives=content.alternatives_of(result) if isinstance(result, Result) else None,
        why=why,
        cheaper=content.cheaper_rows(why) if why else [],
        failures=content.failure_rows(result),
        figures=figures_of(result),
        call=repeat.call_for(result),
        releases=repeat.releases(result),
        asynchronous=result.settings.asynchronous,
        legs=result.settings.legs,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
