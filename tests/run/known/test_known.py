import warnings

import pytest

import harmonix as hx
from harmonix.errors import OptionError, OutcomeError, SpaceError
from harmonix.run.known.extension import extend
from tests.spaces import Recorder, beam, beam_space, box, sphere

LINE = hx.DesignSpace({"x": hx.Continuous(0, 10)})


def capped(design):
    return -design["x"], {"cap": hx.at_most(design["x"], 7)}


def pairs(*values):
    return [({"x": x}, capped({"x": x})) for x in values]


@pytest.fixture(scope="module")
def earlier():
    return hx.minimize(beam, beam_space(), max_evals=40, seed=1)


@pytest.fixture
def study(tmp_path):
    return tmp_path / "s.db"


@pytest.mark.parametrize("method", ["auto", "hs", "soma"])
@pytest.mark.parametrize(
    "form",
    [
        lambda result: result,
        lambda result: result.trials,
        lambda result: [result, result.trials[3]],
        lambda result: ((trial.design, beam(trial.design)) for trial in result.trials),
    ],
    ids=["result", "trials", "twice", "pairs"],
)
def test_known_trials_cost_nothing_and_are_not_repeated(form, method, earlier):
    objective = Recorder(beam)
    options = {"max_evals": 15, "seed": 1, "method": method}
    result = hx.minimize(objective, beam_space(), known=form(earlier), **options)
    assert (len(objective.designs), result.n_evals, len(result.trials)) == (15, 15, 55)
    assert result.trials[:40] == earlier.trials
    assert len({repr(trial.design) for trial in result.trials}) == 55
    assert result.trials[0].origin == "known/given"


def test_the_search_goes_on_from_known_trials():
    start = {f"x{index}": 1.01 for index in range(8)}
    result = hx.minimize(sphere, box(8), max_evals=20, seed=1, known=(start, sphere(start)))
    assert result.objective < sphere(start)


def test_known_trials_may_meet_the_target_but_do_not_try_the_patience():
    assert hx.minimize(capped, LINE, max_evals=9, known=pairs(1, 6), target=-5).n_evals == 0
    result = hx.minimize(capped, LINE, max_evals=9, known=pairs(7, 1, 2, 3, 4), patience=3)
    assert (result.n_evals, result.stop_reason) == (3, "patience")


def test_a_front_takes_known_trials():
    def two(design):
        return {"x": design["x"], "square": design["x"] ** 2}

    options = {"max_evals": 6, "maximize": ["square"]}
    first = hx.pareto(two, LINE, **options)
    assert set(first.front) <= set(hx.pareto(two, LINE, known=first, **options).front)
    with pytest.raises(OptionError, match="2 objective"):
        hx.minimize(capped, LINE, max_evals=1, known=first)


def test_one_outside_the_space_is_reported_and_never_the_result(study):
    space = hx.DesignSpace({"part": hx.Catalogue([{"name": "A", "w": 2}, {"name": "B", "w": 3}])})
    for _ in range(2):
        with pytest.warns(UserWarning, match="1 known trial.*outside.*'part' cannot be Z"):
            result = hx.minimize(
                lambda d: d["part"].w, space, max_evals=2, known=[({"part": "Z"}, 0)], study=study
            )
        for each in result, hx.load(study):
            assert (each.objective, each.history[0], each.n_evals) == (2, None, 2)
            assert (each.trials[0].design, each.trials[0].in_space) == ({"part": "Z"}, False)


@pytest.mark.parametrize(
    ("known", "error", "words"),
    [
        (3, OptionError, "known is 3"),
        ([({"y": 1}, 1.0)], SpaceError, r"known\[0\]: there is no variable 'y'"),
        ([({}, 1.0)], SpaceError, "no value for 'x'"),
        ([({"x": 1}, None)], OutcomeError, "is None"),
        ([({"x": 1}, 1.0)], OutcomeError, "number of constraints"),
        ([{"x": 1}], OptionError, "no column 'objective'"),
    ],
)
def test_a_mistake_is_explained(known, error, words):
    with pytest.raises(error, match=words):
        hx.minimize(capped, LINE, max_evals=3, known=known)


def test_two_outcomes_of_one_design_need_noisy():
    known = [({"x": 1}, 1.0), ({"x": 1}, 2.0)]
    with pytest.warns(UserWarning, match="two different outcomes"):
        hx.Optimizer(LINE, max_evals=1, known=known)
    with warnings.catch_warnings(action="error"):
        assert (
            len(hx.Optimizer(LINE, max_evals=1, known=known * 2, noisy=True).result().trials) == 4
        )


def test_a_study_stores_known_trials_once_and_still_replays(study):
    options = {"max_evals": 25, "seed": 1, "known": pairs(1, 2, 9)}
    for stop in 4, 11, None:
        result = hx.minimize(
            capped, LINE, study=study, callback=lambda p, n=stop: p.n_evals == n, **options
        )
    assert result.trials == hx.minimize(capped, LINE, **options).trials == hx.load(study).trials
    assert (hx.load(study).n_evals, hx.load(study).settings.legs) == (25, 1)


def test_a_corrected_known_outcome_replaces_the_stored_one(study):
    for cost in -99.0, -1.0:
        known = [({"x": 1}, (cost, capped({"x": 1})[1]))]
        result = hx.minimize(capped, LINE, max_evals=5, known=known, study=study)
    assert [trial.objective for trial in hx.load(study).trials if trial.design["x"] == 1] == [-1]
    assert result.objective > -99


def test_known_analyses_are_checked_anew():
    def staged(limit):
        return hx.Staged(lambda d: [d["x"]], lambda d, r: (-r[0], [hx.at_most(r[0], limit)]))

    first = hx.minimize(staged(9), LINE, max_evals=2, start=[{"x": 8}, {"x": 2}])
    known = [first, ({"x": 3}, [3.0]), ({"x": 4}, (-4, [hx.at_most(4, 5)]))]
    trials = hx.Optimizer(LINE, max_evals=1, check=staged(5).check, known=known).result().trials
    assert [trial.feasible for trial in trials] == [False, True, True, True]
    assert [trial.response for trial in trials] == [[8], [2], [3], None]


def test_a_rounded_design_is_added_during_a_run_and_after_it(study):
    options = {"max_evals": 4, "seed": 1, "study": study}
    with hx.Optimizer(LINE, **options) as lab:
        asked = lab.ask()
    with hx.Optimizer(LINE, **options) as lab:
        lab.add(*pairs(7)[0])
        assert (lab.result().design, lab.result().n_evals, lab.ask()) == ({"x": 7}, 0, asked)
        lab.add(asked[0], capped(asked[0]))
    lab = hx.Optimizer(LINE, **options)
    for design in lab.ask():
        lab.tell(design, capped(design))
    assert lab.done
    lab.add(*pairs(6.5)[0])
    assert hx.load(study).trials == lab.result().trials
    assert hx.Optimizer(LINE, **options).result().trials == lab.result().trials
    assert (lab.result().n_evals, len(lab.result().trials)) == (4, 6)


@pytest.mark.parametrize("method", ["auto", hx.methods.HarmonySearch(memory_size=2)])
def test_the_method_learns_from_an_added_design(method):
    def needle(design):
        return min(sphere(design), 1.0)

    optimizer = hx.Optimizer(box(6), max_evals=400, seed=1, method=method)
    near = {f"x{index}": 1.2 for index in range(6)}
    while not optimizer.done:
        for design in optimizer.ask():
            optimizer.tell(design, needle(design))
            if optimizer.result().n_evals == 30:
                optimizer.add(near, needle(near))
    assert sum(trial.objective < 1 for trial in optimizer.result().trials) > 3


def test_a_design_edited_before_it_is_told_is_refused():
    optimizer = hx.Optimizer(LINE, max_evals=1, seed=1)
    (design,) = optimizer.ask()
    design["x"] = 2.5
    with pytest.raises(OptionError, match=r"was changed.*add\(\)"):
        optimizer.tell(design, 2.5)


@pytest.mark.parametrize("loaded", [False, True])
def test_a_finished_run_is_extended_in_its_study(loaded, study):
    objective, options = Recorder(beam), {"max_evals": 12, "seed": 1, "study": study}
    first = hx.minimize(objective, beam_space(), **options)
    given, space = (hx.load(study), beam_space()) if loaded else (first, None)
    new = beam_space().sample(2, seed=99)
    longer, trials = extend(
        given, objective, [*new, first.design, new[0]], "why/probe", space=space
    )
    assert [trial.number for trial in trials] == [12, 13, first.best.number, 12]
    assert (len(given.trials), longer.n_evals, longer.trials[13].origin) == (12, 12, "why/probe")
    again = hx.minimize(objective, beam_space(), **options)
    assert again.trials == longer.trials == hx.load(study).trials
    assert (len(objective.designs), again.stop_reason) == (14, "max_evals")


def test_an_interrupted_extension_returns_what_has_finished():
    def objective(design):
        if design["x"] == 2:
            raise KeyboardInterrupt
        return capped(design)

    first = hx.minimize(capped, LINE, max_evals=2, seed=1)
    _, trials = extend(first, objective, [{"x": 1}, {"x": 2}], "why/probe")
    assert (trials[0].objective, trials[1]) == (-1, None)


def _tie(limit):
    return lambda design: (design["area"], {"stress": hx.at_most(470e3 / design["area"], limit)})


TIES = hx.DesignSpace({"area": hx.Integer(100, 3000, step=100)})


def test_a_known_result_under_a_looser_limit_is_warned_of(recwarn):
    earlier = hx.minimize(_tie(355), TIES, max_evals=1, start=[{"area": 1400}])
    hx.minimize(_tie(340), TIES, max_evals=3, known=earlier, method="hs", seed=1)
    assert not recwarn
    with pytest.warns(UserWarning, match="'stress' is 335.714, which breaks the limit of 235"):
        hx.minimize(_tie(235), TIES, max_evals=3, known=earlier, method="hs", seed=1)


def test_labelled_columns_of_known_trials_are_matched_by_label():
    pd = pytest.importorskip("pandas")
    areas = pd.Series({"thin": 100, "thick": 2000})
    table = {"area": areas, "objective": areas.to_dict(), "stress": 470e3 / areas[::-1]}
    result = hx.minimize(_tie(235), TIES, max_evals=1, known=table, method="hs", seed=1)
    assert result.design == {"area": 2000}
    with pytest.raises(hx.errors.OptionError, match="different labels"):
        hx.minimize(_tie(235), TIES, max_evals=1, known=table | {"stress": {"a": 1, "b": 2}})
