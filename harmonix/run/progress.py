"""What a callback sees, and the progress bar."""

import sys
from typing import Any

from harmonix.ranking.ledger import Ledger
from harmonix.ranking.record import Record
from harmonix.run.trial import Book, Trial
from harmonix.space.encoding import label


class Progress:
    """The state of a run just after a trial.

    Attributes
    ----------
    n_evals : int
    elapsed : float
        Seconds since the call began.
    trial : Trial
        The trial that has just finished.
    best : Trial
        The best so far by Deb's rules, which may be infeasible.
    front : list of Trial
        For `pareto`, the front so far.
    """

    def __init__(self, record: Record, book: Book, elapsed: float) -> None:
        self.n_evals = book.ledger.n_evals
        self.elapsed = elapsed
        self.trial = Trial(record, book)
        self.best = Trial(book.ledger.best or record, book)
        self._book = book
        self._front = list(book.ledger.archive or ())

    @property
    def front(self) -> list[Trial]:
        return [Trial(record, self._book) for record in self._front]


def shows_bar(wanted: bool | None) -> bool:
    """Tell whether to show a bar: if asked for, or by default on a terminal or in a notebook."""
    if wanted is not None:
        return bool(wanted)
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


class Bar:
    """Shows the count of evaluations and the best so far, on standard error."""

    def __init__(self, total: int, done: int) -> None:
        from tqdm import tqdm

        self._bar: Any = tqdm(
            total=total, initial=done, unit=" evals", leave=False, dynamic_ncols=True
        )
        self._shown = -1

    def show(self, ledger: Ledger) -> None:
        if ledger.improved_at != self._shown:
            self._shown = ledger.improved_at
            self._bar.set_postfix_str(_standing(ledger), refresh=False)
        self._bar.update(ledger.n_evals - self._bar.n)

    def close(self) -> None:
        self._bar.close()


def _standing(ledger: Ledger) -> str:
    if ledger.best is None or not ledger.best.feasible:
        return "nothing feasible yet"
    if ledger.archive is not None:
        return f"{len(ledger.archive)} on the front"
    return f"best {label(ledger.best.measurement.objectives[0])}"
