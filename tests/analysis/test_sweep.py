"""Sweeps, against closed forms and brute force."""

import io

import pytest
from matplotlib.figure import Figure

import harmonix as hx
from harmonix.errors import OptionError
from tests.analysis.test_cheaper import ROWS
from tests.analysis.test_prices import PLANE


def girder(moment):
    return lambda d: (d["girder"].mass, {"stress": hx.at_most(1000 * moment / d["girder"].W, 235)})


def girders():
    return hx.DesignSpace({"girder": hx.Catalogue(ROWS)})


def test_ten_values_reach_the_closed_form_in_under_half_their_budget():
    calls = []

    def plate(area):
        def objective(d):
            calls.append(area)
            return 2 * d["x"] + 8 * d["y"], {"area": hx.at_least(d["x"] * d["y"], area)}

        return objective

    areas = [5, 1, 2, 3, 4, 10, 6, 7, 8, 9]
    sweep = hx.sweep(plate, hx.DesignSpace(PLANE), areas, max_evals=300, seed=1)
    assert [r.objective for r in sweep] == pytest.approx([8 * a**0.5 for a in areas], rel=1e-3)
    assert [result.n_evals for result in sweep] == list(map(calls.count, areas))
    assert sweep.n_evals == len(calls) < 1500


def test_the_table_and_the_plot_mark_where_the_design_changes(tmp_path):
    sweep = hx.sweep(girder, girders(), [20, 25, 40, 60, 500], max_evals=7)
    assert sweep.changes == [[], [], ["girder = IPE 200"], ["girder = IPE 240"], []]
    assert "not feasible" in str(sweep)
    sweep.save(tmp_path / "sweep.csv")
    rows, frame = hx.read_table(tmp_path / "sweep.csv"), sweep.to_pandas()
    assert [row["girder"] for row in rows] == list(frame["girder"])
    assert list(frame["feasible"]) == [True] * 4 + [False]
    ax = hx.report.plot_sweep(sweep, Figure().add_subplot(), name=r"$\oops{$")
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert [text.xy[0] for text in ax.texts] == [32.5, 50]


def test_the_way_back_mends_an_unlucky_search():
    def needle(value):
        return lambda d: 0 if d["n"] == 777 else 1 + (value == 2) * abs(d["n"] - 777)

    sweep = hx.sweep(
        needle,
        hx.DesignSpace({"n": hx.Integer(0, 10**5)}),
        [1, 2],
        max_evals=200,
        patience=100,
        seed=1,
    )
    assert [result.design["n"] for result in sweep] == [777, 777]
    assert all(len(result.trials) == result.n_evals <= 200 for result in sweep)


def test_the_space_may_depend_on_the_value_which_need_not_be_a_number():
    depths = {"low": 3, "high": 8, "middle": 5}
    sweep = hx.sweep(
        lambda _: lambda d: d["h"] ** 2,
        lambda name: hx.DesignSpace({"h": hx.Integer(1, depths[name])}),
        depths,
        goal="maximize",
        max_evals=20,
    )
    assert [result.objective for result in sweep] == [9, 64, 25]
    assert (
        hx.report.plot_sweep(sweep, Figure().add_subplot()).get_ylabel() == "Objective (maximised)"
    )


def test_each_value_has_its_study_and_an_interrupted_sweep_goes_on(tmp_path):
    calls = []

    def watched(moment):
        def objective(d):
            if len(calls) == 9:
                calls.append(None)
                raise KeyboardInterrupt
            calls.append((moment, d["girder"].name))
            return girder(moment)(d)

        return objective

    options = {"max_evals": 7, "seed": 1, "study": tmp_path / "m.db", "verify": False}
    assert hx.sweep(watched, girders(), [20, 40, 60], **options).values == [20, 40]
    sweep = hx.sweep(watched, girders(), [20, 40, 60], **options)
    assert len(set(calls)) == len(calls)
    assert hx.load(tmp_path / "m-60.db").design == sweep[2].design


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"objective_for": 3}, "objective_for is a int"),
        ({"objective_for": lambda value: 3.0}, r"objective_for\(20\) returned a float"),
        ({"space": PLANE}, "space is a dict"),
        ({"values": []}, "one value or more"),
        ({"values": [1, 1]}, "only once"),
        ({"values": [1, float("nan")]}, "finite"),
        ({"values": 5}, "Give a list"),
        ({"goal": "pareto"}, "goal is 'pareto'"),
    ],
)
def test_mistakes_are_named(change, words):
    arguments = {"objective_for": girder, "space": girders(), "values": [20], "max_evals": 3}
    with pytest.raises(OptionError, match=words):
        hx.sweep(**arguments | change)


def test_one_model_may_be_set_up_anew_for_each_value():
    model = {}

    def tie(design):
        return design["area"], {"stress": hx.at_most(470e3 / design["area"], model["limit"])}

    def with_limit(limit):
        model["limit"] = limit
        return tie

    space = hx.DesignSpace({"area": hx.Integer(100, 5000, step=100)})
    swept = hx.sweep(with_limit, space, [117.5, 235, 470], max_evals=40, seed=1)
    assert [result.objective for result in swept] == [4000, 2000, 1000]
