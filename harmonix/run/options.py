"""The options of a run, each declared once, with its type and its default."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import cache, wraps
from typing import Annotated, Any, Required, TypedDict, TypeVar, cast, get_args, get_type_hints

from harmonix.errors import suggestion
from harmonix.methods.base import Method
from harmonix.run.progress import Progress
from harmonix.run.settings import DEFAULT_ARCHIVE_SIZE, Catch, StudyPath

Function = TypeVar("Function", bound=Callable[..., Any])
PerObjective = Sequence[float] | Mapping[str, float]


class SearchOptions(TypedDict, total=False):
    """What every run takes. The second part of an annotation is the option's default."""

    max_evals: Required[int]
    method: Annotated[str | Method, "auto"]
    max_time: Annotated[float | None, None]
    patience: Annotated[int | None, None]
    seed: Annotated[int | None, None]
    start: Annotated[Iterable[Any], ()]
    known: Annotated[Any, None]
    callback: Annotated[Callable[[Progress], Any] | None, None]
    progress: Annotated[bool | None, None]
    noisy: Annotated[bool, False]
    batch_size: Annotated[int | None, None]
    asynchronous: Annotated[bool, False]
    study: Annotated[StudyPath | None, None]
    retry_failed: Annotated[bool, False]


class EvaluationOptions(TypedDict, total=False):
    """What a run takes if it calls the objective itself."""

    catch: Annotated[Catch, ()]
    vectorized: Annotated[bool, False]
    workers: Annotated[int, 1]
    executor: Annotated[Executor | None, None]
    timeout: Annotated[float | None, None]
    retries: Annotated[int, 0]


class FrontOptions(TypedDict, total=False):
    """What a search for a front takes."""

    archive_size: Annotated[int, DEFAULT_ARCHIVE_SIZE]
    objectives: Annotated[Sequence[str] | None, None]
    maximize: Annotated[Sequence[str | int], ()]


class ObjectiveOptions(SearchOptions, EvaluationOptions, total=False):
    """What `minimize`, `maximize` and `pareto` all take."""

    verify: Annotated[bool | None, None]


class MinimizeOptions(ObjectiveOptions, total=False):
    target: Annotated[float | None, None]


class ParetoOptions(ObjectiveOptions, FrontOptions, total=False):
    target: Annotated[PerObjective | None, None]


class OptimizerOptions(SearchOptions, FrontOptions, total=False):
    target: Annotated[float | PerObjective | None, None]


@cache
def _parameters(declared: type) -> tuple[inspect.Parameter, ...]:
    parameters = []
    for name, hint in get_type_hints(declared, include_extras=True).items():
        kind, default, *_ = (*get_args(hint), inspect.Parameter.empty)
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter(name, keyword, default=default, annotation=kind))
    return tuple(parameters)


def with_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return every option of a run: as given, or else its default."""
    return {each.name: each.default for each in _parameters(ParetoOptions)} | dict(given)


def spelling_out_options(function: Function) -> Function:
    """Make ``**options: Unpack[...]`` act as the keywords that it declares.

    They then show in `help` and `inspect.signature`, and a missing or misspelt one is refused.
    """
    signature = inspect.signature(function)
    *named, options = signature.parameters.values()
    signature = signature.replace(parameters=[*named, *_parameters(*get_args(options.annotation))])

    @wraps(function)
    def strict(*arguments: Any, **keywords: Any) -> Any:
        called = function.__qualname__.removesuffix(".__init__")
        for name in keywords:
            if name not in signature.parameters:
                hint = suggestion(name, signature.parameters)
                raise TypeError(f"{called}() got an unexpected keyword argument {name!r}. {hint}")
        try:
            signature.bind(*arguments, **keywords)
        except TypeError as error:
            raise TypeError(f"{called}(): {error}") from None
        return function(*arguments, **keywords)

    strict.__signature__ = signature  # type: ignore[attr-defined]
    return cast(Function, strict)
