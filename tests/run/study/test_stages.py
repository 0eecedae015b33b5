import collections
import dataclasses
import os
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import harmonix as hx
from harmonix.errors import OutcomeError, StudyError
from harmonix.ranking.response import HeldResponse
from harmonix.run.study.responses import StoredResponse, _checksum, columns_of

SPACE = hx.DesignSpace({"area": hx.Discrete(range(500, 5001, 500))})
WHOLE = {"max_evals": 10, "start": [{"area": area} for area in range(500, 5001, 500)]}
ANALYSED = []


@pytest.fixture(autouse=True)
def nothing_analysed():
    ANALYSED.clear()


def analyse(design):
    ANALYSED.append(design["area"])
    return {"force": np.array([470e3, 100e3]), "area": design["area"]}


def check_for(limit):
    return lambda d, r: (d["area"], {"stress": hx.at_most(r["force"] / d["area"], limit)})


TIE = hx.Staged(analyse, check_for(235))


def test_only_the_analysis_goes_to_the_workers():
    lock, here = threading.Lock(), os.getpid()

    def check(design, response):
        assert lock and os.getpid() == here != response["process"]
        return design["area"]

    staged = hx.Staged(lambda d: {"process": os.getpid()}, check)
    assert hx.minimize(staged, SPACE, timeout=60, **WHOLE).objective == 500


def test_every_way_to_evaluate_gives_the_same_run():
    options = {"max_evals": 6, "seed": 1}
    alone = hx.minimize(TIE, SPACE, **options)
    together = hx.Staged(lambda designs: list(map(analyse, designs)), TIE.check)
    optimizer = hx.Optimizer(SPACE, check=TIE.check, **options)
    while not optimizer.done:
        for design in optimizer.ask():
            optimizer.tell(design, analyse(design))
    with ThreadPoolExecutor(1) as threads:
        apart = hx.minimize(TIE, SPACE, executor=threads, **options)
    for run in apart, optimizer.result(), hx.minimize(together, SPACE, vectorized=True, **options):
        assert run.trials == alone.trials
        assert all(trial.response["area"] == trial.design["area"] for trial in run.trials)


def test_comparisons_take_two_stages():
    problem = hx.Problem("tie", TIE, SPACE)
    comparison = hx.compare(["auto", "hs"], [problem], runs=1, max_evals=10, seed=1)
    assert [run.cost for run in comparison.runs] == [2000, 2000]


def test_an_edited_check_ranks_the_study_anew(study):
    def two_limits(design, response):
        cost, checks = check_for(470)(design, response)
        return cost, checks | {"least": hx.at_least(design["area"], 1500)}

    for check, best in (TIE.check, 2000), (check_for(120), 4000), (two_limits, 1500):
        result = hx.minimize(hx.Staged(analyse, check), SPACE, study=study, **WHOLE)
        assert (result.objective, len(ANALYSED)) == (best, 10)
        assert hx.load(study).trials == result.trials


def test_an_edited_check_ranks_a_front_anew(study):
    for power, size in (-1, 10), (1, 1):
        staged = hx.Staged(analyse, lambda d, r, power=power: (d["area"], r["area"] ** power))
        assert len(hx.pareto(staged, SPACE, study=study, **WHOLE).front) == size
    assert (len(hx.load(study).front), len(ANALYSED)) == (1, 10)


@pytest.mark.parametrize("fault", [lambda: 1 / 0, lambda: None], ids=["raises", "returns None"])
def test_a_faulty_check_does_not_lose_the_analysis(fault, study):
    faulty = hx.Staged(analyse, lambda d, r: fault() if d["area"] == 2000 else TIE.check(d, r))
    for _ in range(2):
        with pytest.raises((ZeroDivisionError, OutcomeError)) as caught:
            hx.minimize(faulty, SPACE, study=study, **WHOLE)
        assert "Mend the check" in " ".join(caught.value.__notes__)
    assert hx.minimize(TIE, SPACE, study=study, **WHOLE).objective == 2000
    assert len(ANALYSED) == 10


def test_a_caught_error_of_the_check_keeps_the_response_and_is_not_retried():
    staged = hx.Staged(analyse, lambda d, r: 1 / (d["area"] - 500))
    first = hx.minimize(staged, SPACE, catch=ZeroDivisionError, retries=2, **WHOLE).trials[0]
    assert (first.failure[:4], first.response["area"], len(ANALYSED)) == ("Zero", 500, 10)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (object(), r"response\['parts'\]\[1\] is a object"),
        (np.ma.masked_invalid([np.nan]), "is a MaskedArray"),
        (np.array([None]), "an array of object"),
    ],
)
def test_an_unstorable_response_is_refused_at_once(part, words, study):
    staged = hx.Staged(lambda d: analyse(d) | {"parts": [1, part]}, TIE.check)
    with pytest.raises(OutcomeError, match=f"{words}.*Return numbers and arrays"):
        hx.minimize(staged, SPACE, study=study, **WHOLE)
    assert len(ANALYSED) == 1
    assert hx.minimize(TIE, SPACE, study=study, **WHOLE).objective == 2000


def test_classes_come_back_with_their_methods(study):
    Pair = collections.namedtuple("Pair", "axial shear")

    @dataclasses.dataclass(frozen=True, slots=True)
    class Member:
        forces: Pair

        def worst(self):
            return max(self.forces.axial, self.forces.shear)

    staged = hx.Staged(lambda d: Member(Pair(d["area"], 700.0)), lambda d, r: r.worst())
    for _ in range(2):
        result = hx.minimize(staged, SPACE, study=study, **WHOLE)
        assert (result.objective, result.trials[0].response) == (700, Member(Pair(500, 700)))
    stored = columns_of(HeldResponse(result.trials[0].response))
    renamed = stored.structure.replace("Member", "Gone").replace("Pair", "Lost")
    gone = stored._replace(structure=renamed, checksum=_checksum(renamed, b""))
    assert StoredResponse(study, 1, gone).load().forces.shear == 700


def test_large_responses_stay_in_the_file(study):
    staged = hx.Staged(lambda d: np.full(250_000, float(d["area"])), lambda d, r: r[0])
    hx.minimize(TIE, SPACE, max_evals=1)
    tracemalloc.start()
    results = [hx.minimize(staged, SPACE, study=study, **WHOLE) for _ in range(2)]
    results.append(hx.load(study))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 2e6
    assert [result.trials[3].response[-1] for result in results] == [2000] * 3
    study.unlink()
    with pytest.raises(StudyError, match="no longer in"):
        _ = results[0].trials[3].response


KINDS = st.sampled_from(["f8", ">f4", "i2", "u8", "?", "c16", "U2"])
LEAVES = st.one_of(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    KINDS.flatmap(lambda kind: arrays.from_dtype(np.dtype(kind))),
    arrays.arrays(KINDS, arrays.array_shapes(min_dims=0, min_side=0, max_side=2)).map(np.transpose),
)
KEYS = st.text(max_size=2) | st.tuples(st.integers(), st.text(max_size=1))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.recursive(
        LEAVES,
        lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(KEYS, inner),
        max_leaves=5,
    )
)
def test_any_plain_response_comes_back_as_it_was(value):
    columns = columns_of(HeldResponse([value]))
    assert repr(StoredResponse(None, 1, columns).load()) == repr([value])
