import html
import math
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonix as hx
from harmonix.report.content import failure_rows, sheet_of
from harmonix.report.repeat import call_for
from tests.report import cases


def page_of(result, folder):
    return hx.report.write_html(result, folder / "page.html").read_text("utf-8")


def deck(design):
    return 0.1 + design["spacing"] * design["joist"].h


def deck_front(design):
    return {"mass": design["joist"].mass / design["spacing"], "W": design["joist"].W}


TUNED = hx.methods.HarmonySearch(memory_size=7, hmcr=0.6)
STARTS = [{"joist": "IPE 200", "spacing": 1 / 1.1, "braced": True, "braces": 2}]


@pytest.mark.parametrize(
    ("search", "objective", "options"),
    [
        (hx.minimize, deck, {"method": "auto", "seed": None}),
        (hx.minimize, cases.floor_outcome, {"catch": ArithmeticError, "start": STARTS}),
        (hx.maximize, deck, {"method": TUNED, "batch_size": 3, "noisy": True}),
        (hx.minimize, deck, {"patience": 25, "start": STARTS}),
        (hx.pareto, deck_front, {"maximize": "W", "archive_size": 4}),
    ],
)
def test_the_printed_call_repeats_the_run(search, objective, options):
    result = cases.run(search, objective, cases.floor_space(), 90, **options)
    again = eval(call_for(result), {"hx": hx, "objective": objective, "space": cases.floor_space()})
    assert again.trials == result.trials


def test_start_designs_that_are_not_plain_data_are_only_counted():
    space = hx.DesignSpace({"rule": hx.Categorical([min, max])})
    result = hx.minimize(lambda d: d["rule"](1, 2), space, max_evals=2, start=[{"rule": max}])
    assert "start=start,  # as before: 1 design" in call_for(result)


def test_the_page_lists_the_alternatives_of_the_result(tmp_path):
    result = cases.floor()
    numbers = re.findall(
        r'<tr><td class="number">(\d+)<td class="number">', page_of(result, tmp_path)
    )
    near = result.alternatives(5) or result.alternatives(5, within=0.25)
    assert list(map(int, numbers)) == [trial.number for trial in near] != []


def test_the_report_reads_nothing_private_of_a_result():
    for path in Path(hx.report.__file__).parent.glob("*.py"):
        assert not re.search(r"\b(result|trial|best)\._", path.read_text("utf-8")), path.name


def test_reasons_that_differ_only_in_their_numbers_are_counted_together():
    def solver(d):
        if d["x"] > 0.3:
            raise ArithmeticError(f"residual {d['x']:e} after {int(d['x'] * 99)} steps")
        return -d["x"]

    space = hx.DesignSpace({"x": hx.Continuous(0, 1)})
    result = cases.run(hx.minimize, solver, space, 60, catch=ArithmeticError)
    (row,) = failure_rows(result)
    assert row["reason"] == "ArithmeticError: residual # after # steps"
    assert row["count"] == sum(trial.design["x"] > 0.3 for trial in result.trials)


def test_an_equality_shows_its_tolerance():
    space = hx.DesignSpace({"teeth": hx.Integer(59, 59)})
    limit = {"ratio": hx.equal(59 / 17, 3.5, tol=0.05)}
    (row,) = sheet_of(hx.minimize(lambda d: (1, limit), space, max_evals=1).trials[0])["checks"]
    assert row[2:4] == ("=", "3.5 ± 0.05")


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([0, 1, -1e-300, 1e300, -1e12, 1 + 1e-15]), min_size=4, max_size=4))
def test_extreme_numbers_still_make_a_page(tmp_path_factory, numbers):
    def outcome(d):
        slack = {"slack": hx.at_most(-float("inf"), 1), "plain": min(numbers[d["n"]], 1)}
        return numbers[d["n"]], slack

    result = cases.run(hx.minimize, outcome, hx.DesignSpace({"n": hx.Integer(0, 3)}), 4)
    assert page_of(result, tmp_path_factory.mktemp("page")).count("<svg") == 4


@pytest.mark.parametrize(
    "case", [cases.floor, cases.network, cases.five_objectives, cases.awkward_front]
)
def test_a_loaded_study_makes_the_same_page(case, tmp_path):
    live = page_of(case(study=tmp_path / "run.db"), tmp_path)
    loaded = page_of(hx.load(tmp_path / "run.db"), tmp_path)
    releases = r'<p class="note">(Run with|The study records).*'
    # A study does not store the bounds and the options, so it can explain less.
    apart = f'{releases}|<section id="why">(?s:.*?)</section>'
    assert re.sub(apart, "", loaded).splitlines() == re.sub(apart, "", live).splitlines()
    assert loaded.count("Why this design") == live.count("Why this design") == 1


def test_designs_that_an_edited_bound_has_left_outside_are_not_offered(tmp_path):
    for least, budget in ((0, 30), (0.5, 60)):
        space = hx.DesignSpace({"x": hx.Continuous(least, 1)})
        cases.run(hx.minimize, lambda d: d["x"], space, budget, study=tmp_path / "run.db")
    result = hx.load(tmp_path / "run.db")
    assert min(each.design["x"] for each in result.alternatives(within=math.inf)) >= 0.5
    page = html.unescape(page_of(result, tmp_path))
    assert "ran in 2 legs" in page
    assert "no longer lie in the space" in page


@pytest.mark.parametrize(
    ("name", "message"),
    [("beam.db", "end its name in .html"), ("none/a.html", "no folder"), ("d.html", "Cannot")],
)
def test_a_bad_path_is_explained_and_harms_nothing(name, message, tmp_path):
    (tmp_path / "beam.db").write_text("a study")
    (tmp_path / "d.html").mkdir()
    with pytest.raises(hx.HarmonixError, match=message):
        hx.report.write_html(cases.no_trials(), tmp_path / name)
    assert (tmp_path / "beam.db").read_text() == "a study"
