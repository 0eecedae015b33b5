"""Makes the runs that a store lacks."""

from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from itertools import takewhile

from harmonix.experiments.runs import Job, Run, perform
from harmonix.experiments.store import Store
from harmonix.run.progress import shows_bar
from harmonix.run.signals import terminating_like_ctrl_c


def finished_runs(
    plan: Sequence[tuple[str, Job]], store: Store, workers: int, progress: bool | None
) -> list[Run]:
    """Return the runs of jobs, listed with their keys. After Ctrl-C, up to the first missing."""
    from tqdm import tqdm

    missing = {key: job for key, job in plan if key not in store}
    keys, jobs = list(missing), list(missing.values())
    shown = shows_bar(progress)
    bar = tqdm(total=len(missing), unit=" runs", leave=False, dynamic_ncols=True, disable=not shown)
    runs = _performed(jobs, workers)
    with bar, suppress(KeyboardInterrupt), terminating_like_ctrl_c(), closing(runs):
        for index, run in runs:
            store.put(keys[index], jobs[index].seed, run)
            bar.update()
    return [store.get(key, job) for key, job in takewhile(lambda item: item[0] in store, plan)]


def _performed(jobs: list[Job], workers: int) -> Generator[tuple[int, Run], None, None]:
    if workers == 1 or not jobs:
        yield from enumerate(map(perform, jobs))
        return
    from harmonix.run.parallel.pool import map_in_workers

    # The function goes to each worker once, and with it every problem.
    yield from map_in_workers(lambda index: perform(jobs[index]), range(len(jobs)), workers)
