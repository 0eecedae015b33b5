"""One worker process, from outside and from inside."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.reduction import ForkingPickler
from types import FunctionType
from typing import Any

import cloudpickle
import psutil
from loky.backend.process import LokyProcess

from harmonix.run.parallel.messages import Ending, call

# Starting flips a flag of the whole process, and an executor's threads may start workers at once.
_STARTING = threading.Lock()


class Worker:
    """A new interpreter that is sent a function once, and then its arguments.

    It says when it is there, and again when it has loaded the function. It does not import the
    user's script, which therefore needs no guard for ``__main__``.
    """

    def __init__(self) -> None:
        self.connection, theirs = multiprocessing.Pipe()
        watched, self._lifeline = multiprocessing.Pipe(duplex=False)
        self._process = LokyProcess(target=_serve, args=(theirs, watched))
        with _STARTING, theirs, watched:
            # A daemon, as Dask's workers are, is denied children lest it orphan them. These end
            # with their parent.
            parent = multiprocessing.current_process()
            daemon, parent.daemon = parent.daemon, False
            try:
                self._process.start()
            finally:
                parent.daemon = daemon

    @property
    def alive(self) -> bool:
        return bool(self._process.is_alive())

    def ask_to_leave(self) -> None:
        """Let an idle worker end in its own way, which runs the objective's exit handlers."""
        with suppress(OSError):
            self.connection.send_bytes(b"")

    def wait(self, seconds: float) -> None:
        """Give the process some time to end."""
        deadline = time.monotonic() + seconds
        while self.alive and time.monotonic() < deadline:
            time.sleep(0.005)

    def kill(self) -> None:
        """End the process and every program that it started."""
        _kill_family(self._process.pid, self.alive)
        self._process.join()
        self.connection.close()
        self._lifeline.close()

    def cause_of_death(self) -> str:
        """Say how the process ended."""
        code = self._process.exitcode
        if code is None or code >= 0:
            return f"the worker exited with status {code}"
        name = {each.value: each.name for each in signal.Signals}.get(-code, f"signal {-code}")
        return f"the worker was killed by {name} ({signal.strsignal(-code)})"


def _kill_family(pid: int, alive: bool) -> None:
    # The tree has the programs that left the group, and the group has those that were orphaned.
    family = []
    with suppress(psutil.Error):
        if alive:
            worker = psutil.Process(pid)
            family = worker.children(recursive=True)
            # Killed after its programs, it would have time to report their death as a failure.
            family.insert(0, worker)
    for process in family:
        if process.pid != os.getpid():
            with suppress(psutil.Error):
                process.kill()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def _serve(connection: Any, lifeline: Any) -> None:
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        # A group of its own can be killed as one, and leaves Ctrl-C to the run.
        os.setsid()
        for end in (connection, lifeline):
            os.set_inheritable(end.fileno(), False)
    _let_functions_travel_on()
    threading.Thread(target=_die_with_parent, args=(lifeline,), daemon=True).start()
    try:
        connection.send(Ending())
        if not (payload := connection.recv_bytes()):
            return
        loaded = call(pickle.loads, payload)
        connection.send(Ending(error=loaded.error))
        while message := connection.recv_bytes():
            ending = call(lambda data: loaded.value(pickle.loads(data)), message)
            for stream in (sys.stdout, sys.stderr):
                with suppress(Exception):
                    stream.flush()
            connection.send(ending)
    except (EOFError, OSError):
        _die_with_parent(lifeline)


def _let_functions_travel_on() -> None:
    """Let the objective send its script's functions and classes to processes of its own.

    Pickle sends those by name, but the script was never run here.
    """

    def by_value(_: Any, thing: Any) -> Any:
        if isinstance(thing, FunctionType | type) and thing.__module__ == "__main__":
            return _arrived, (cloudpickle.dumps(thing),)
        return NotImplemented

    ForkingPickler.reducer_override = by_value  # type: ignore[method-assign]


def _arrived(data: bytes) -> Any:
    _let_functions_travel_on()
    return pickle.loads(data)


def _die_with_parent(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    _kill_family(os.getpid(), True)
    os._exit(1)
