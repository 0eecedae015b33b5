"""Keeps a comparison's finished runs in SQLite."""

import json
import math
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from harmonix.errors import StudyError
from harmonix.experiments.runs import Job, Run

FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"HXcp")
_PLAIN_FIELDS = ("n_evals", "stop_reason", "seconds", "cpu_seconds")
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS runs (
    key TEXT PRIMARY KEY, method TEXT NOT NULL, problem TEXT NOT NULL, seed TEXT NOT NULL,
    number INTEGER NOT NULL, cost REAL, n_evals INTEGER NOT NULL, stop_reason TEXT NOT NULL,
    seconds REAL NOT NULL, cpu_seconds REAL NOT NULL, design TEXT NOT NULL,
    improvements TEXT NOT NULL
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""
# A file without this table is whole, and any release can pass over it.
_OBJECTIVES = "CREATE TABLE IF NOT EXISTS objectives (problem TEXT PRIMARY KEY, fingerprints TEXT)"


class Store:
    """The runs of one or more comparisons, each under a digest of its settings.

    Without a path they last only as long as the store is open.
    """

    def __init__(self, path: Path | None) -> None:
        self._path = path
        with self._explained():
            self._db = sqlite3.connect(":memory:" if path is None else path.absolute())
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    def _prepare(self) -> None:
        with self._explained():
            owner, version, tables = (
                self._db.execute(query).fetchone()[0]
                for query in (
                    "PRAGMA application_id",
                    "PRAGMA user_version",
                    "SELECT count(*) FROM sqlite_master",
                )
            )
            if not owner and not tables:
                self._db.executescript(_SCHEMA)
            elif owner != _APPLICATION_ID:
                raise StudyError(f"{self._path} is not a stored comparison. Name another file.")
            elif version > FORMAT:
                raise StudyError(
                    f"{self._path} has format {version}, and this release reads up to {FORMAT}. "
                    "Upgrade harmonix, or name another file."
                )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, json.JSONDecodeError) as error:
            raise StudyError(
                f"Cannot keep the comparison in {self._path}: {error}. "
                "Check the folder and the free space, or name another file."
            ) from None

    def last_seed(self) -> int | None:
        """Return the seed of the run that was stored last."""
        with self._explained():
            row = self._db.execute("SELECT seed FROM runs ORDER BY rowid DESC LIMIT 1").fetchone()
        return None if row is None else int(row[0])

    def __contains__(self, key: str) -> bool:
        with self._explained():
            return bool(self._db.execute("SELECT 1 FROM runs WHERE key = ?", (key,)).fetchone())

    def get(self, key: str, job: Job) -> Run:
        """Return a stored run, under the name that its method has now."""
        columns = ", ".join(("cost", "design", "improvements", *_PLAIN_FIELDS))
        with self._explained():
            row = self._db.execute(f"SELECT {columns} FROM runs WHERE key = ?", (key,)).fetchone()
            cost, design, improvements, *rest = row
            return Run(
                method=job.entrant.name,
                problem=job.problem.name,
                number=job.number,
                cost=math.inf if cost is None else cost,
                design=json.loads(design),
                improvements=[(count, value) for count, value in json.loads(improvements)],
                **dict(zip(_PLAIN_FIELDS, rest, strict=True)),
            )

    def put(self, key: str, seed: int, run: Run) -> None:
        """Store a run at once."""
        names = (key, run.method, run.problem, str(seed), run.number)
        numbers = (run.cost if run.feasible else None, *(getattr(run, f) for f in _PLAIN_FIELDS))
        row = (*names, *numbers, json.dumps(run.design), json.dumps(run.improvements))
        with self._explained(), self._db:
            self._db.execute(f"REPLACE INTO runs VALUES ({', '.join('?' * len(row))})", row)

    def forget(self, keys: Iterable[str]) -> None:
        """Drop these runs, all or none."""
        with self._explained(), self._db:
            self._db.executemany("DELETE FROM runs WHERE key = ?", [(key,) for key in keys])

    def fingerprints(self, problem: str) -> list[str] | None:
        """Return those of the objectives for which a problem's runs hold, if any were stored."""
        with self._explained():
            self._db.execute(_OBJECTIVES)
            query = "SELECT fingerprints FROM objectives WHERE problem = ?"
            row = self._db.execute(query, (problem,)).fetchone()
        return None if row is None else str(row[0]).split()

    def set_fingerprints(self, problem: str, fingerprints: list[str]) -> None:
        """Store them, if they are not among those that it has."""
        stored = self.fingerprints(problem)
        if stored is None or not fingerprints or not set(fingerprints) <= set(stored):
            with self._explained(), self._db:
                values = (problem, " ".join(fingerprints))
                self._db.execute("REPLACE INTO objectives VALUES (?, ?)", values)

    def close(self) -> None:
        self._db.close()
