"""A run from start to finish: a study's errands, if it has any, and then the search."""

import dataclasses
from collections.abc import Iterator

from harmonix.errors import OptionError
from harmonix.run.known.trials import Known, report_other_limits
from harmonix.run.loop import Journal, Loop
from harmonix.run.result import ParetoResult, Result
from harmonix.run.settings import Settings
from harmonix.run.study.resume import Study
from harmonix.space.design_space import DesignSpace


class Run:
    """Gives the loops whose designs are to be evaluated, one after another.

    Attributes
    ----------
    loop
        The present one. The last is the search.
    """

    def __init__(self, space: DesignSpace, settings: Settings) -> None:
        if not isinstance(space, DesignSpace):
            raise OptionError(
                f"space is a {type(space).__name__}. Give a DesignSpace, after the objective."
            )
        self._known = None
        if settings.known is not None:
            self._known = known = Known(settings.known, space._layout(), settings)
            if known.waits:
                settings = dataclasses.replace(settings, reserved=tuple(known.reserved))
        self.loop = Loop(space, settings)
        self.study = None if settings.study is None else Study(space, settings)
        self._loops = self._all_loops()
        try:
            self.loop = next(self._loops)
        except BaseException:
            self.close()
            raise

    def _all_loops(self) -> Iterator[Loop]:
        if self.study is None:
            loop = self.loop
            loop.go_live(Journal())
        else:
            yield from self.study.errands()
            if self._known is not None:
                self.study.correct(self._known)
            loop = self.study.resume()
        if self._known is not None:
            self._known.enter(loop)
        yield loop

    def proceed(self) -> bool:
        """Go on to the next loop if an errand is done, and tell whether it was."""
        loop = self.loop
        if loop.settings.searches or loop.stop_reason != "max_evals":
            return False
        self.loop = next(self._loops)
        return True

    def interrupt(self) -> None:
        """End the run at Ctrl-C."""
        if not self.loop.settings.searches:
            self.loop.stop_reason = None
        self.loop.stop("interrupted")

    def result(self) -> Result | ParetoResult:
        """Return the trials so far."""
        if self._known is not None:
            report_other_limits(self.loop)
        if self.study is None:
            return self.loop.result()
        if self.loop.settings.searches:
            return self.loop.result(self.study.n_legs)
        return self.study.result(self.loop.stop_reason)

    def close(self) -> None:
        """Release what the run holds."""
        self.loop.close()
        if self.study is not None:
            self.study.close()
