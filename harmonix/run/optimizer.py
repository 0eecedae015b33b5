"""Ask and tell: the loop, with the evaluating left to the caller."""

import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

from harmonix.errors import OptionError
from harmonix.methods.base import Method
from harmonix.ranking.measurement import failed_by, measure
from harmonix.run.progress import Progress
from harmonix.run.result import ParetoResult, PerObjective, Result
from harmonix.run.settings import DEFAULT_ARCHIVE_SIZE, StudyPath, checked_settings
from harmonix.run.study.resume import open_loop
from harmonix.space.design_space import DesignSpace
from harmonix.space.layout import OutsideSpaceError


class Optimizer:
    """A search whose designs you evaluate yourself: in a lab, in a queue, or by hand.

    Parameters
    ----------
    space : DesignSpace
    max_evals : int
    goal : {"minimize", "maximize", "pareto"}
        The other parameters are those of the function of that name.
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

    def __init__(
        self,
        space: DesignSpace,
        *,
        max_evals: int,
        goal: str = "minimize",
        method: str | Method = "auto",
        max_time: float | None = None,
        target: float | PerObjective | None = None,
        patience: int | None = None,
        seed: int | None = None,
        start: Iterable[Any] = (),
        callback: Callable[[Progress], Any] | None = None,
        progress: bool | None = None,
        noisy: bool = False,
        batch_size: int | None = None,
        study: StudyPath | None = None,
        retry_failed: bool = False,
        archive_size: int = DEFAULT_ARCHIVE_SIZE,
        objectives: Sequence[str] | None = None,
        maximize: Sequence[str | int] = (),
    ) -> None:
        given = {name: value for name, value in locals().items() if name not in ("self", "space")}
        self._loop = open_loop(space, checked_settings(**given), keeps_late=True)
        self._release = weakref.finalize(self, self._loop.close)
        self._handed_out: dict[int, tuple[int, dict[str, Any]]] = {}

    @property
    def done(self) -> bool:
        """Whether the run has stopped. If not, `ask` has at least one design."""
        return not self._pending()

    def _pending(self) -> dict[int, bytes]:
        pending = self._loop.pending()
        self._close_if_over()
        return pending

    def _close_if_over(self) -> None:
        if self._loop.stop_reason is not None and not self._loop.unfinished():
            self.close()

    def ask(self) -> list[dict[str, Any]]:
        """Return the designs not yet told: the same ones if asked twice, and none when done."""
        designs = {n: self._loop.design_of(key) for n, key in self._pending().items()}
        if designs:
            self._handed_out = {id(design): (n, design) for n, design in designs.items()}
        return list(designs.values())

    def tell(self, design: Mapping[str, Any], outcome: Any) -> None:
        """Give the outcome of a design from `ask`, in any order.

        Parameters
        ----------
        design : dict
            The design, or an equal copy.
        outcome
            What an objective would return, or an exception to mark the design as failed.
        """
        number = self._number_of(design)
        if isinstance(outcome, BaseException):
            self._loop.finish(number, failed_by(outcome), outcome)
        else:
            self._loop.finish(number, measure(outcome, self._loop.settings.several))
        self._close_if_over()

    def _number_of(self, design: Mapping[str, Any]) -> int:
        loop = self._loop
        number, _ = self._handed_out.get(id(design), (None, None))
        if number is not None and number in loop.unfinished():
            return number
        try:
            key = loop.layout.pack(loop.layout.codes_of(design, lenient=True))
        except OutsideSpaceError as error:
            raise OptionError(f"That is not a design from ask(): {error}") from None
        for number, waiting in (loop.pending() or loop.unfinished()).items():
            if waiting == key:
                return number
        raise OptionError(
            "That design is not waiting for an outcome: it was told already, or did not come "
            "from ask(). Tell designs unchanged, and pass your own as start."
        )

    def result(self) -> Result | ParetoResult:
        """Return the result so far. Its ``stop_reason`` is None until the run is done."""
        return self._loop.result()

    def close(self) -> None:
        """Let go of the study, so that another run may write to it. Nothing told is lost."""
        self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
