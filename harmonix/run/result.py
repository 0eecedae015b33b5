"""What a run returns: the best design, or a front."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from harmonix.errors import OptionError
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import by_rank
from harmonix.ranking.repeats import best_repeated
from harmonix.run import summary
from harmonix.run.checks import Constraint
from harmonix.run.options import PerObjective
from harmonix.run.printing import Section, as_html, as_text
from harmonix.run.stopping import per_objective
from harmonix.run.trial import Book, Trial, Trials
from harmonix.run.views.alternatives import alternatives_to
from harmonix.run.views.table import TrialTable, data_frame, table_path
from harmonix.tables.writing import write_table


@dataclass(frozen=True)
class RunFacts:
    """How a run was set up, and why it stopped. For a study, the settings are its last leg's.

    ``version`` is the release that began that leg, or None for the one that is running.
    """

    goal: str
    method: str
    options: dict[str, Any]
    max_evals: int
    batch_size: int | None
    seed: int
    stop_reason: str | None
    noisy: bool = False
    asynchronous: bool = False
    archive_size: int | None = None
    n_starts: int = 0
    legs: int = 1
    version: str | None = None
    study: Path | None = None


class _Finished:
    """What both kinds of result have."""

    def __init__(self, book: Book, facts: RunFacts) -> None:
        archive = book.ledger.archive
        self._book = book
        self._facts = replace(facts, archive_size=None if archive is None else archive._size)
        self._records, self._n_evals = book.ledger.everything(), book.ledger.n_evals
        best = min(book.ledger.records, key=by_rank, default=None)
        confirmed = facts.noisy and archive is None
        self._repeated = (
            best_repeated(book.ledger.records, book.ledger.scales) if confirmed else None
        )
        best = best if self._repeated is None else self._repeated.mean
        self._best = None if best is None else Trial(best, book)

    @property
    def feasible(self) -> bool:
        """Whether a design was found that keeps every limit."""
        return self._best is not None and self._best.feasible

    @property
    def n_evals(self) -> int:
        """The number of trials, but for the known ones, which cost none of the budget."""
        return self._n_evals

    @property
    def stop_reason(self) -> str | None:
        """Why the run stopped, or None if it has not."""
        return self._facts.stop_reason

    @property
    def seed(self) -> int:
        """The seed that repeats the run, also where none was given."""
        return self._facts.seed

    @property
    def trials(self) -> Sequence[Trial]:
        """Every trial, in the order proposed or, in an asynchronous run, of finishing."""
        return Trials(self._records, self._book)

    @property
    def best(self) -> Trial | None:
        """The trial that is best in the first objective, or else violates least. None if none."""
        return self._best

    @property
    def maximized(self) -> tuple[bool, ...]:
        """For each objective, whether more is better. It is empty until a trial succeeds."""
        return tuple(sign < 0 for sign in self._book.ledger.schema.signs)

    @property
    def settings(self) -> RunFacts:
        """How the run was set up: its ``goal``, ``method``, ``max_evals`` and so on."""
        return self._facts

    def to_pandas(self, *, front: bool = False) -> Any:
        """Return the table that `save` writes as a data frame. It needs pandas."""
        table = self._table(front)
        return data_frame(table.header, table.rows())

    def save(self, path: str | os.PathLike[str], *, front: bool = False) -> None:
        """Write a row for each trial: its design, objectives, constraints, ``info`` and origin.

        Parameters
        ----------
        path : str or path
            A name that ends in ``.csv``, ``.tsv``, ``.xlsx`` or ``.json``.
        front : bool
            Write only the trials on the front of a `ParetoResult`.
        """
        table = self._table(front)
        write_table(table_path(path, self._facts.study), table.header, table.rows())

    def _table(self, front: bool) -> TrialTable:
        if front and not isinstance(self, ParetoResult):
            raise OptionError("This run has one objective, and so no front. Leave out front=True.")
        trials = self.front if front and isinstance(self, ParetoResult) else self.trials
        return TrialTable(trials, self._book.ledger.schema)

    def _sections(self) -> list[Section]:
        raise NotImplementedError

    def _closing(self) -> list[Section]:
        return summary.closing(
            self.trials, self.n_evals, self.stop_reason, self._facts.method, self.seed
        )

    def __repr__(self) -> str:
        return as_text(self._sections())

    def _repr_html_(self) -> str:
        return as_html(self._sections())


class Result(_Finished):
    """The best design of a run. With nothing feasible, it is the least violating one.

    Examples
    --------
    >>> import harmonix as hx
    >>> def tie(d):
    ...     return d["area"], {"stress": hx.at_most(470_000 / d["area"], 235)}
    >>> space = hx.DesignSpace({"area": hx.Discrete([1500, 2000, 2500])})
    >>> result = hx.minimize(tie, space, max_evals=3, seed=1)
    >>> result.design, result.feasible, result.constraints["stress"].governs
    ({'area': 2000}, True, True)
    """

    @property
    def design(self) -> dict[str, Any]:
        """The design. It is empty if the run stopped before its first trial."""
        return {} if self._best is None else self._best.design

    @property
    def objective(self) -> float:
        """The design's objective. NaN if no evaluation succeeded."""
        return math.nan if self._best is None else self._best.objective

    @property
    def violation(self) -> float:
        """The sum of the design's scaled excesses."""
        return math.inf if self._best is None else self._best.violation

    @property
    def constraints(self) -> dict[str, Constraint]:
        """Each constraint's ``value``, ``limit`` and ``margin``, and whether it ``governs``."""
        return {} if self._best is None else self._best.constraints

    @property
    def info(self) -> Any:
        """The ``info`` of the design's `Outcome`, or None."""
        return None if self._best is None else self._best.info

    @property
    def repeats(self) -> Sequence[Trial]:
        """In a noisy run, the trials whose means the result gives. Otherwise it is empty."""
        return Trials([] if self._repeated is None else self._repeated.records, self._book)

    @property
    def standard_error(self) -> float:
        """The standard error of `objective` as a mean of `repeats`, or NaN without them."""
        return math.nan if self._repeated is None else self._repeated.objective_error

    @cached_property
    def history(self) -> list[float | None]:
        """The best feasible objective after each trial, or None until there is one."""
        history: list[float | None] = []
        least, objective, outside = math.inf, None, set(self._book.ledger.outside)
        for record in self._records:
            if record.feasible and record.cost < least and record not in outside:
                least, objective = record.cost, record.measurement.objectives[0]
            history.append(objective)
        return history

    def alternatives(self, count: int = 3, *, within: float = 0.05) -> list[Trial]:
        """Return feasible trials near the best in cost, as unlike it and each other as can be.

        Another choice or another family of rows counts for more than any difference in size, and
        a difference in the last digits counts for nothing. So there may be fewer than ``count``.
        They come best first.

        Parameters
        ----------
        count : int
        within : float
            How much worse than the best they may be, as a share of its objective.
        """
        return [] if self._best is None else alternatives_to(self._best, self.trials, count, within)

    def _sections(self) -> list[Section]:
        noise = [summary.uncertainty(self._repeated)] if self._facts.noisy and self._best else []
        return [*summary.design_check(self._best), *noise, *self._closing()]


class ParetoResult(_Finished):
    """A front: feasible designs of which none is better than another in every objective.

    Attributes
    ----------
    front : list of Trial
        From the best to the worst in the first objective. It is empty if nothing was feasible.

    Examples
    --------
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"depth": hx.Discrete([1, 2, 4])})
    >>> def beam(d):
    ...     return {"cost": d["depth"], "sag": 64 / d["depth"] ** 3}
    >>> result = hx.pareto(beam, space, max_evals=3)
    >>> [trial.objectives["sag"] for trial in result.front], result.knee().design
    ([64.0, 8.0, 1.0], {'depth': 2})
    """

    def __init__(self, book: Book, facts: RunFacts) -> None:
        super().__init__(book, facts)
        self.front = [Trial(record, book) for record in book.ledger.front()]

    def _costs(self) -> Vector:
        if not self.front:
            raise OptionError("The front is empty, since no design was feasible. Print the result.")
        return np.array([trial._record.costs for trial in self.front])

    def _unitless(self) -> Vector:
        """Return the costs from 0, the front's best in each, to 1, its worst."""
        costs = self._costs()
        spans = np.ptp(costs, axis=0)
        unitless: Vector = (costs - costs.min(axis=0)) / np.where(spans > 0, spans, 1.0)
        return unitless

    def _per_objective(self, given: PerObjective, option: str, missing: float) -> Vector:
        schema = self._book.ledger.schema
        values = per_objective(given, schema, option, in_own_units=option != "weights")
        return np.array([values.get(index, missing) for index in range(len(schema.signs))])

    def hypervolume(self, reference: PerObjective) -> float:
        """Return the size of the region that the front beats, up to a reference point.

        Parameters
        ----------
        reference : sequence or dict by name
            The worst value of interest in each objective, with its own sign.
        """
        if not self.front:
            return 0.0
        import moocore

        point = self._per_objective(reference, "reference", math.nan)
        if not np.isfinite(point).all():
            raise OptionError(f"reference is {reference!r}. Give a number for every objective.")
        return float(moocore.hypervolume(self._costs(), ref=point * self._book.ledger.schema.signs))

    def knee(self) -> Trial:
        """Return the design past which a gain in one objective costs most in the others.

        With two objectives it lies farthest beyond the line between the front's ends. Where the
        front has no such bulge, or more objectives, it is what `pick` gives for equal weights.
        """
        unitless = self._unitless()
        sums = unitless.sum(axis=1)
        if unitless.shape[1] == 2 and sums.min() < 0.99:
            return self._first_least(sums)
        return self.pick([1] * unitless.shape[1])

    def pick(self, weights: PerObjective) -> Trial:
        """Return the design whose largest weighted shortfall from the best of each is least.

        Parameters
        ----------
        weights : sequence or dict by name
            How much each objective matters. Shortfalls are shares of the front's range, so the
            objectives' units play no part. One left out of a dict has no weight.
        """
        unitless = self._unitless()
        shares = self._per_objective(weights, "weights", 0.0)
        if not (np.isfinite(shares).all() and shares.min() >= 0 and shares.sum() > 0):
            raise OptionError(f"weights is {weights!r}. Give numbers of 0 or more, not all 0.")
        return self._first_least((unitless * shares / shares.sum()).max(axis=1))

    def _first_least(self, scores: Vector) -> Trial:
        # Rounding differs with the units, and must not decide a tie.
        return self.front[int(np.argmax(scores <= scores.min() + 1e-12))]

    def _sections(self) -> list[Section]:
        if not self.front:
            return [*summary.design_check(self._best), *self._closing()]
        return [*summary.front_overview(self.front, self.knee()), *self._closing()]
