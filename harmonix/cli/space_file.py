"""The Python file that defines the space for ``harmonix ask`` and ``harmonix tell``."""

import argparse
import inspect
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from harmonix.errors import HarmonixError, OptionError, suggestion
from harmonix.run.optimizer import Optimizer
from harmonix.run.settings import StudyOf, study_path
from harmonix.run.study.file import read_tables, reporting_damage
from harmonix.space.design_space import DesignSpace

_SET_BY_THE_COMMAND = ("space", "study", "asynchronous", "retry_failed", "progress")


def add_study_and_space(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that both commands take."""
    parser.add_argument("study", help="the study's file")
    parser.add_argument(
        "--space",
        required=True,
        type=Path,
        metavar="FILE",
        help="a Python file that defines space, and perhaps check and a dict of options",
    )


@contextmanager
def blaming(file: Path) -> Iterator[None]:
    """Report an error in the user's file by its line, without a traceback."""
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        lines += [error.lineno] if isinstance(error, SyntaxError) else []
        if not lines:
            raise
        kind = "" if isinstance(error, HarmonixError) else f"{type(error).__name__}: "
        raise OptionError(f"{file}, line {lines[-1]}: {kind}{error}") from None


def _names_in(file: Path) -> dict[str, Any]:
    module = sys.modules["harmonix_space"] = ModuleType("harmonix_space")
    module.__file__ = str(file)
    sys.path.insert(0, str(file.resolve().parent))
    try:
        code = compile(file.read_bytes(), str(file), "exec")
    except ValueError:
        raise OptionError(
            f"{file} is not a Python file. Give the one that defines space."
        ) from None
    exec(code, vars(module))
    if not isinstance(vars(module).get("space"), DesignSpace):
        raise OptionError(f"{file} defines no space. Write space = hx.DesignSpace(...) in it.")
    return vars(module)


def _options_in(names: dict[str, Any], file: Path, flags: dict[str, Any]) -> dict[str, Any]:
    options = names.get("options", {})
    if not isinstance(options, Mapping):
        raise OptionError(f"In {file}, options must be a dict, such as {{'max_evals': 100}}.")
    allowed = [
        each for each in inspect.signature(Optimizer).parameters if each not in _SET_BY_THE_COMMAND
    ]
    for name in options:
        if name not in allowed:
            raise OptionError(
                f"In {file}, options cannot have {name!r}. {suggestion(name, allowed)}"
            )
        if flags.get(name, options[name]) != options[name]:
            raise OptionError(f"{file} sets {name} already. Change it there.")
    return {"check": names.get("check"), **options, **flags}


def _stored_budget(study: Path) -> Any:
    if (tables := read_tables(study)) is None:
        raise OptionError(f"There is no study at {study} yet. To begin one, ask with --max-evals.")
    with reporting_damage(study):
        return tables.legs[-1].settings["max_evals"]


@contextmanager
def optimizer_for(arguments: argparse.Namespace, **flags: Any) -> Iterator[Optimizer]:
    """Open the study, after any other caller. What the user's code prints goes to stderr."""
    file, study = arguments.space, study_path(arguments.study)
    with redirect_stdout(sys.stderr), blaming(file):
        names = _names_in(file)
        options = _options_in(names, file, {k: v for k, v in flags.items() if v is not None})
        if "max_evals" not in options:
            options["max_evals"] = _stored_budget(study)
        in_turn = StudyOf(str(study), {}, waits=True)
        with Optimizer(
            names["space"], study=in_turn, asynchronous=True, progress=False, **options
        ) as optimizer:
            yield optimizer
