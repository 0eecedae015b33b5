"""The command line."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence

from harmonix.cli import ask, compare, explain, export, pipes, report, show, solve, tell
from harmonix.cli.common import BAD_INPUT, INTERRUPTED
from harmonix.errors import HarmonixError

__all__ = ["main"]

_COMMANDS = [
    solve,
    ask,
    tell,
    show,
    explain,
    export,
    report,
    pipes,
    compare,
]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the ``harmonix`` command, and return its exit status.

    The status is 0 for success, 1 if no feasible design was found, 2 for bad input and 130
    after an interruption.

    Examples
    --------
    >>> main(["solve", "no-such-problem"])
    2
    """
    parser = argparse.ArgumentParser(
        prog="harmonix", description="An optimizer for engineering design."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in _COMMANDS:
        command.register(commands)
    options = parser.parse_args(arguments)
    if not hasattr(options, "run"):
        parser.print_help()
        return 0
    if hasattr(sys.stdout, "reconfigure"):
        # A name that the console cannot show must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = int(options.run(options))
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (HarmonixError, OSError) as error:
        print(f"harmonix: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return status


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"harmonix: warning: {message}", file=sys.stderr)
