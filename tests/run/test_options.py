import inspect
import pydoc

import pytest

import harmonix as hx
from tests.spaces import box, sphere


@pytest.mark.parametrize("run", [hx.minimize, hx.maximize, hx.pareto, hx.Optimizer])
def test_the_options_show_as_keywords_with_their_defaults(run):
    parameters = inspect.signature(run).parameters
    assert parameters["max_evals"].default is inspect.Parameter.empty
    assert (parameters["method"].default, parameters["noisy"].annotation) == ("auto", bool)
    assert ("workers" in parameters) == (run is not hx.Optimizer)
    assert ("archive_size" in parameters) == (run in (hx.pareto, hx.Optimizer))
    assert "patience: int | None = None" in pydoc.render_doc(run)


def test_a_misspelt_missing_or_misplaced_option_is_refused():
    with pytest.raises(TypeError, match=r"'max_eval'\. Did you mean 'max_evals'"):
        hx.minimize(sphere, box(), max_eval=5)
    with pytest.raises(TypeError, match=r"minimize\(\).*max_evals"):
        hx.minimize(sphere, box())
    with pytest.raises(TypeError, match=r"Optimizer\(\).*'workers'"):
        hx.Optimizer(box(), max_evals=5, workers=2)


def test_each_trial_keeps_its_origin_in_a_study(tmp_path):
    options = {"method": "hs", "start": box().sample(1, seed=1), "study": tmp_path / "s.db"}
    hx.minimize(sphere, box(), max_evals=22, **options)
    expected = ["start/given", *["start/random"] * 19, *["hs/improvisation"] * 3]
    for result in hx.minimize(sphere, box(), max_evals=23, **options), hx.load(options["study"]):
        assert [trial.origin for trial in result.trials] == expected
