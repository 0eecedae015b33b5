"""Ask and tell: the loop, with the evaluating left to the caller."""

import dataclasses
import threading
import weakref
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from functools import wraps
from itertools import islice
from typing import Any, NamedTuple, Self, Unpack, cast

from harmonix.errors import OptionError
from harmonix.ranking.measurement import Measurement, failed_by, measure
from harmonix.ranking.response import HeldResponse
from harmonix.run.evaluators import checked
from harmonix.run.known.trials import ADDED, enter, known_pair, report_outside
from harmonix.run.loop import Cause
from harmonix.run.options import Function, OptimizerOptions, spelling_out_options, with_defaults
from harmonix.run.phases import Run
from harmonix.run.result import ParetoResult, Result
from harmonix.run.settings import checked_settings, count_of
from harmonix.run.study.resume import Study
from harmonix.space.design_space import DesignSpace
from harmonix.space.encoding import identity
from harmonix.space.layout import OutsideSpaceError


class _SecondStage(NamedTuple):
    check: Callable[[Any, Any], Any]


def _in_turn(method: Function) -> Function:
    """Let several threads share an optimizer."""

    @wraps(method)
    def locked(self: "Optimizer", *arguments: Any, **keywords: Any) -> Any:
        with self._lock:
            return method(self, *arguments, **keywords)

    return cast(Function, locked)


class Optimizer:
    """A search whose designs you evaluate yourself: in a lab, in a queue, or by hand.

    With ``asynchronous=True`` it gives new designs whatever is still untold. Threads may share it.

    Parameters
    ----------
    space : DesignSpace
    max_evals : int
    goal : {"minimize", "maximize", "pareto"}
        The other parameters are those of the function of that name.
    check : callable, optional
        The second stage of a `Staged` objective. `tell` then takes each design's response.
    study : str or path, optional
        Stores each outcome as it is told, so that another process can go on. The optimizer is
        the study's one writer until it is done or closed, or its ``with`` block ends.

    Examples
    --------
    >>> import harmonix as hx
    >>> optimizer = hx.Optimizer(hx.DesignSpace({"n": hx.Integer(0, 9)}), max_evals=10, seed=1)
    >>> while not optimizer.done:
    ...     for design in optimizer.ask():
    ...         optimizer.tell(design, (design["n"] - 4) ** 2)
    >>> optimizer.result().design
    {'n': 4}
    """

    @spelling_out_options
    def __init__(
        self,
        space: DesignSpace,
        *,
        goal: str = "minimize",
        check: Callable[[Any, Any], Any] | None = None,
        **options: Unpack[OptimizerOptions],
    ) -> None:
        if check is not None and not callable(check):
            raise OptionError(f"check is a {type(check).__name__}. Give a function.")
        settings = checked_settings(goal, None, with_defaults(options))
        staged = None if check is None else _SecondStage(check)
        self._run = Run(space, dataclasses.replace(settings, staged=staged, keeps_late=True))
        self._release = weakref.finalize(self, self._run.close)
        self._lock = threading.RLock()
        self._handed_out: dict[int, dict[str, Any]] = {}

    @property
    @_in_turn
    def done(self) -> bool:
        """Whether the run has stopped. If not, `ask` or `pending` has at least one design."""
        loop = self._run.loop
        if not loop.settings.asynchronous:
            loop.pending()
        self._close_if_over()
        return loop.stop_reason is not None

    @property
    @_in_turn
    def pending(self) -> list[dict[str, Any]]:
        """The designs that have been given out and not yet told, also by an earlier process."""
        return self._hand_out(self._run.loop.unfinished())

    def _pending_by_id(self) -> dict[int, dict[str, Any]]:
        """Return the pending designs under the ids that the study has given them."""
        assert self._run.study is not None
        ids, keys = self._run.study.pending_ids, self._run.loop.unfinished()
        return dict(zip(map(ids.__getitem__, keys), self._hand_out(keys), strict=True))

    def _hand_out(self, keys: Mapping[int, bytes]) -> list[dict[str, Any]]:
        designs = {ticket: self._run.loop.design_of(key) for ticket, key in keys.items()}
        self._handed_out |= designs
        return list(designs.values())

    def _close_if_over(self) -> None:
        loop = self._run.loop
        if loop.stop_reason is not None and not loop.unfinished():
            self.close()

    @_in_turn
    def ask(self, n: int | None = None) -> list[dict[str, Any]]:
        """Return designs to evaluate, and none when done.

        By default these are the designs of the present batch that are not yet told, or the first
        ``n`` of them, and the same ones if asked twice. An asynchronous run gives ``n`` that it
        has not given before (1 by default), or fewer at the end of the budget or of the space.
        """
        return self._hand_out(self._ask(n))

    def _ask(self, n: int | None) -> dict[int, bytes]:
        loop, count = self._run.loop, None if n is None else count_of("n", n, least=0)
        if loop.settings.asynchronous:
            first = loop.n_issued
            loop.issue_up_to(first + ((loop.settings.batch_size or 1) if count is None else count))
            keys = {ticket: loop.unfinished()[ticket] for ticket in range(first, loop.n_issued)}
        else:
            keys = dict(islice(loop.pending().items(), count))
        self._close_if_over()
        return keys

    @_in_turn
    def tell(self, design: Mapping[str, Any], outcome: Any) -> None:
        """Give the outcome of a design from `ask`, in any order.

        Parameters
        ----------
        design : dict
            The design, or an equal copy.
        outcome
            What an objective would return, or an exception to mark the design as failed. With
            ``check``, it is the design's response.
        """
        ticket, loop = self._ticket_of(design), self._run.loop
        self._finish(ticket, *self._measured(loop.design_of(loop.unfinished()[ticket]), outcome))

    @_in_turn
    def add(self, design: Mapping[str, Any], outcome: Any) -> None:
        """Give the outcome of any design, asked for or not, such as one that the lab rounded.

        It does not count toward ``max_evals``, unless the design is pending: then this is `tell`.
        A design outside the space is kept, with a warning, but is never the result.
        """
        loop = self._run.loop
        trial = known_pair(design, outcome, loop.layout, loop.settings, "add")
        key = trial.place.key(loop.layout)
        tickets = [ticket for ticket, waiting in loop.unfinished().items() if waiting == key]
        if tickets:
            self._finish(tickets[0], trial.measurement, None)
            return
        if not loop.settings.searches:
            raise OptionError("Tell the outcomes of the failed designs before adding others.")
        with ExitStack() as stack:
            if self._run.study is not None and not self._release.alive:
                stack.enter_context(closing(Study(loop.space, loop.settings))).append_from(loop)
            enter(loop, [trial], ADDED)
        self._close_if_over()
        report_outside([trial])

    def _finish(self, ticket: int, measurement: Measurement, cause: Cause) -> None:
        try:
            self._run.loop.finish(ticket, measurement, cause)
        finally:
            if ticket not in self._run.loop.unfinished():
                self._handed_out.pop(ticket, None)
        self._run.proceed()
        self._close_if_over()

    def _measured(self, design: dict[str, Any], outcome: Any) -> tuple[Measurement, Cause]:
        settings = self._run.loop.settings
        if isinstance(outcome, BaseException):
            return failed_by(outcome), outcome
        if settings.staged is not None:
            return checked(settings, design, HeldResponse(outcome))
        return measure(outcome, settings.several), None

    def _ticket_of(self, design: Mapping[str, Any]) -> int:
        loop = self._run.loop
        for ticket, handed in self._handed_out.items():
            if handed is design and _same(design, loop.design_of(loop.unfinished()[ticket])):
                return ticket
        try:
            # Other entries are the caller's own notes.
            own = (
                {name: design[name] for name in loop.layout.names if name in design}
                if isinstance(design, Mapping)
                else design
            )
            key = loop.layout.pack(loop.layout.codes_of(own, lenient=True))
        except OutsideSpaceError as error:
            raise OptionError(f"That is not a design from ask(): {error}") from None
        if not loop.settings.asynchronous:
            loop.pending()
        for ticket, waiting in loop.unfinished().items():
            if waiting == key:
                return ticket
        raise OptionError(
            "That design is not waiting for an outcome: it was told already, was changed, or did "
            "not come from ask(). Tell designs unchanged, and give any other to add()."
        )

    @_in_turn
    def result(self) -> Result | ParetoResult:
        """Return the result so far. Its ``stop_reason`` is None until the run is done."""
        return self._run.result()

    @_in_turn
    def close(self) -> None:
        """Let go of the study, so that another run may write to it. Nothing told is lost."""
        self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _same(told: Mapping[str, Any], asked: dict[str, Any]) -> bool:
    """Tell whether a design still has its values."""
    return all(
        name not in told or told[name] is value or identity(told[name]) == identity(value)
        for name, value in asked.items()
    )
