"""What `compare` returns."""

import math
import os
from pathlib import Path

from harmonix.errors import OptionError
from harmonix.experiments import findings
from harmonix.experiments.analysis import Analysis, Pair, Summary
from harmonix.experiments.runs import Run
from harmonix.experiments.statistics import Effect, Friedman
from harmonix.run.printing import as_html, as_text

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")
SUFFIXES = (".md", ".tex", *TABLE_SUFFIXES)
_RUN_COLUMNS = (
    *("problem", "method", "number", "feasible", "cost", "n_evals"),
    *("stop_reason", "seconds", "cpu_seconds"),
)


class Comparison:
    """The runs of a comparison, with their statistics. Print it for the tables and the verdict.

    Examples
    --------
    >>> import harmonix as hx
    >>> comparison = hx.compare(["nshs", "soma"], ["sphere:5"], runs=5, max_evals=900, seed=1)
    >>> comparison.verdict
    'On sphere:5, nshs is significantly better than soma.'
    >>> comparison.summary["nshs", "sphere:5"].feasible
    1.0
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    @property
    def runs(self) -> list[Run]:
        """Every run, with its ``method``, ``problem``, ``number``, ``cost`` and ``design``."""
        return list(self._analysis.runs)

    @property
    def seed(self) -> int:
        """The seed that repeats the comparison, also where none was given."""
        return self._analysis.seed

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C left it with fewer runs than were asked for."""
        return self._analysis.count < self._analysis.runs_wanted

    @property
    def summary(self) -> dict[tuple[str, str], Summary]:
        """The ``mean``, ``median``, ``feasible`` share and so on, by method and problem."""
        return dict(self._analysis.summary)

    @property
    def anova(self) -> dict[str, Effect]:
        """The analysis of variance by source: method, problem, interaction and error."""
        return dict(self._analysis.anova)

    @property
    def friedman(self) -> Friedman | None:
        """The mean ``ranks`` and their test's ``p``. None without two methods and two problems."""
        return self._analysis.friedman

    @property
    def pairs(self) -> list[Pair]:
        """The pairwise tests: over all problems (``problem`` is None), and then on each."""
        return list(self._analysis.pairs)

    @property
    def verdict(self) -> str:
        """What is and is not significant, in plain words."""
        return findings.verdict(self._analysis)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a file in the format of its suffix.

        ``.tex`` is a whole report, with its figures in a folder beside it, and ``.md`` a page of
        its tables. ``.csv``, ``.tsv``, ``.xlsx`` and ``.json`` hold the rows of `summary`.
        """
        path = checked_path(path, SUFFIXES)
        if path.suffix.lower() == ".tex":
            from harmonix.experiments.latex import write_latex

            write_latex(self._analysis, path)
        elif path.suffix.lower() == ".md":
            path.write_text(findings.markdown(self._analysis), "utf-8", "backslashreplace")
        else:
            _write_rows(path, Summary._fields, [list(row) for row in self.summary.values()])

    def write_runs(self, path: str | os.PathLike[str]) -> None:
        """Write one row for each run, as ``.csv``, ``.tsv``, ``.xlsx`` or ``.json``."""
        needed = self._analysis.evals_to_target
        rows = [
            [*(getattr(run, column) for column in _RUN_COLUMNS), needed(run), run.design]
            for run in self.runs
        ]
        header = (*_RUN_COLUMNS, "evals_to_target", "design")
        _write_rows(checked_path(path, TABLE_SUFFIXES), header, rows)

    def __repr__(self) -> str:
        return as_text(findings.overview(self._analysis))

    def _repr_html_(self) -> str:
        return as_html(findings.overview(self._analysis))


def checked_path(path: str | os.PathLike[str], suffixes: tuple[str, ...]) -> Path:
    """Return a path that can be written, or say why it cannot."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise OptionError(f"Cannot write {path}: end its name with one of {', '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise OptionError(f"Cannot write {path}: there is no folder {path.parent}. Make it first.")
    if path.is_dir():
        raise OptionError(f"Cannot write {path}: it is a folder. Name a file.")
    return path


def _write_rows(path: Path, header: tuple[str, ...], rows: list[list[object]]) -> None:
    from harmonix.tables.writing import write_table

    # An empty cell keeps a column numeric, which the word "inf" would not.
    write_table(path, header, ([None if c == math.inf else c for c in row] for row in rows))
