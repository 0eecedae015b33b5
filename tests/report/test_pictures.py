import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import harmonix as hx
from harmonix.report import (
    plot_convergence,
    plot_front,
    plot_origins,
    plot_search,
    plot_utilisation,
)
from tests.report import cases

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing")


@pytest.fixture
def ax():
    return Figure((7.2, 6), layout="constrained").add_subplot()


def line(ax, name):
    return next(line for line in ax.lines if line.get_label().startswith(name))


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def words(ax):
    ax.figure.savefig(io.BytesIO(), format="png", dpi=40)
    return {text.get_text() for text in ax.findobj(Text)}


def told(outcomes, goal="minimize"):
    """Return the result of a run whose trial n has the nth outcome."""
    space = hx.DesignSpace({"n": hx.Integer(0, len(outcomes) - 1)})
    start = [{"n": n} for n in range(len(outcomes))]
    search = getattr(hx, goal)
    return cases.run(search, lambda d: outcomes[d["n"]], space, len(outcomes), start=start)


def test_convergence_marks_the_steps_the_infeasible_stretch_and_the_failures(ax):
    nan = float("nan")
    result = told([(1, [1]), nan, (9, [0]), (10, [0]), nan, (7, [-1]), (8, [0])])
    assert plot_convergence(result, ax) is ax
    assert line(ax, "best").get_xydata().tolist() == [[3, 9], [6, 7], [7, 7]]
    (stretch,) = ax.patches
    corners = ax.transData.inverted().transform(stretch.get_verts())
    assert corners[:, 0].max() == pytest.approx(3)
    assert [tick[0, 0] for tick in ax.collections[0].get_segments()] == [2, 5]
    assert "failed (2)" in legend(ax)


def test_a_maximised_objective_keeps_its_sign(ax):
    plot_convergence(told([2, 1, 5], "maximize"), ax)
    assert line(ax, "best").get_ydata().tolist() == [2, 5, 5]
    assert "maximised" in ax.get_ylabel()


def test_with_nothing_feasible_the_line_is_the_least_violation(ax):
    plot_convergence(told([(0, [hx.at_most(value, 10)]) for value in (20, 30, 15)]), ax)
    assert line(ax, "least").get_ydata().tolist() == [1, 0.5, 0.5]


def test_the_distance_to_a_front_agrees_with_moocore(ax):
    import moocore

    result = cases.several_objectives()
    front = np.array([tuple(trial.objectives) for trial in result.front])
    tried = np.array([tuple(trial.objectives) for trial in result.trials])
    spans = np.ptp(front, axis=0)
    for count, percent in line(plot_convergence(result, ax), "mean").get_xydata():
        expected = moocore.igd_plus(tried[: int(count)] / spans, ref=front / spans)
        assert percent == pytest.approx(100 * expected)


def test_a_long_run_that_settles_early_is_counted_in_logarithms_and_stays_small(ax):
    plot_convergence(told([10.0, *(1.0 + n % 7 for n in range(5000))]), ax)
    svg = io.StringIO()
    ax.figure.savefig(svg, format="svg")
    assert ax.get_xscale() == "log"
    assert len(svg.getvalue()) < 100_000


def test_utilisation_ranks_the_constraints_and_says_which_govern(ax):
    limits = {"a": hx.at_most(1, 4), "b": hx.at_least(2, 3), "c": hx.at_most(5, 5)}
    plot_utilisation(told([(0, limits)]), ax)
    assert [name.get_text() for name in ax.get_yticklabels()] == ["b", "c", "a"]
    assert [bar.get_width() for bar in ax.patches] == [1.5, 1, 0.25]
    assert [text.get_text() for text in ax.texts] == ["1.50 violated", "1.00 governs", "0.25"]


def test_utilisation_draws_all_of_443_values_and_names_the_most_used(ax):
    plot_utilisation(told([(0, {"head": hx.at_most(np.arange(1, 444), 443)})]), ax)
    names = [name.get_text() for name in ax.get_yticklabels()]
    assert (names[0], names[-1]) == ("head[442]", "427 others")
    assert ax.patches[-1].get_data().values == pytest.approx(np.arange(427, 0, -1) / 443)
    assert legend(ax) == ["governs (5)", "room to spare (438)"]


def test_utilisation_takes_any_design_of_a_front(ax):
    trial = cases.two_objectives().front[0]
    assert plot_utilisation(trial, ax).patches[0].get_width() == pytest.approx(
        trial.constraints["stress"].value / 235
    )


def test_two_objectives_are_a_scatter_with_the_knee(ax):
    result = cases.two_objectives()
    plot_front(result, ax)
    assert line(ax, "front").get_xydata().tolist() == [list(t.objectives) for t in result.front]
    assert line(ax, "knee").get_xydata().tolist() == [list(result.knee().objectives)]


def test_more_objectives_are_parallel_coordinates_with_the_best_on_top(ax):
    result = cases.five_objectives()
    heights = np.array(plot_front(result, ax).collections[0].get_segments())[:, :, 1]
    objectives = np.array([tuple(trial.objectives) for trial in result.front])
    assert heights[:, 0].argmax() == objectives[:, 0].argmin()
    assert heights[:, 4].argmax() == objectives[:, 4].argmax()
    assert list(line(ax, "knee").get_ydata()) == list(heights[result.front.index(result.knee())])


def test_the_search_names_rows_in_order_and_marks_the_best(ax):
    result = cases.floor()
    plot_search(result, ax, variables="joist")
    names = [row["name"] for row in cases.SECTIONS]
    assert [text.get_text() for text in ax.texts] == [*names, result.design["joist"].name]
    assert int(ax.lines[0].get_xdata()[0] * 7) == names.index(result.design["joist"].name)
    counts = np.array([sum(t.design["joist"].name == n for t in result.trials) for n in names])
    shades = ax.images[0].get_array()[0]
    middles = ((np.arange(7) + 0.5) / 7 * len(shades)).astype(int)
    assert shades[middles].tolist() == pytest.approx(counts / counts.max())


def test_454_catalogue_variables_share_one_named_axis_and_no_names_collide(ax):
    result = cases.network(max_evals=8)
    words(plot_search(result, ax))
    names = [name.get_text() for name in ax.get_xticklabels()]
    assert names == [row["name"] for row in cases.PIPES]
    marked = [names[int(place * len(names))] for place in ax.lines[0].get_xdata()]
    assert marked == [pipe.name for pipe in result.design["pipe"]]
    boxes = [name.get_window_extent() for name in ax.get_yticklabels()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_search_copes_with_any_kind_of_value(ax):
    space = hx.DesignSpace({"on": hx.Categorical([False, True]), "big": hx.Integer(0, 10**12)})
    space.add("bars", hx.Continuous(1e-6, 1, log=True), size=2, when=lambda c: c["on"])
    space.add("size", hx.Categorical([(200, 300), {"a": 1}, None, len]))
    space.add("odd", hx.Derived(lambda c: float("inf") if c["on"] else np.eye(2)))
    space.add("fixed", hx.Continuous(2, 2))
    result = cases.run(hx.minimize, lambda d: d["big"], space, 60)
    assert {"(200, 300)", "logarithmic", "not used"} <= words(plot_search(result, ax))
    names = [name.get_text() for name in ax.get_yticklabels()]
    assert names == ["on", "big", "bars[0]", "bars[1]", "size", "odd", "fixed"]


@pytest.mark.parametrize("plot", [plot_utilisation, plot_front, plot_search])
def test_names_stay_text(plot, ax):
    assert {cases.IMAGE, cases.MATHS} <= words(plot(cases.awkward_front(), ax))


@pytest.mark.parametrize(
    ("plot", "case", "message"),
    [
        (plot_convergence, cases.no_trials, "The run has no trials."),
        (plot_search, cases.no_trials, "The run has no trials."),
        (plot_convergence, cases.all_failed, "Every evaluation failed."),
        (plot_utilisation, cases.all_failed, "There is no evaluated design."),
        (plot_utilisation, cases.maximised, "The design has no constraints."),
        (plot_front, cases.empty_front, "The front is empty: no design was feasible."),
    ],
)
def test_an_empty_picture_says_why(plot, case, message, ax):
    assert message in words(plot(case(), ax))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: plot_front(result), "one objective"),
        (lambda result: plot_convergence("beam.db"), r"load\(path\)"),
        (lambda result: plot_convergence(result, Figure()), "ax is a Figure"),
        (lambda result: plot_search(result, variables=["joists"]), "Did you mean 'joist'"),
        (lambda result: plot_search(result, variables=[]), "empty"),
    ],
)
def test_mistakes_are_explained(call, message):
    with pytest.raises(hx.HarmonixError, match=message):
        call(cases.one_trial())


def test_the_user_s_settings_neither_change_nor_reach_the_page(tmp_path, ax):
    result = cases.two_objectives(30)
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        before = dict(dict.items(matplotlib.rcParams))
        theirs = hx.report.write_html(result, tmp_path / "theirs.html")
        for plot in (plot_convergence, plot_utilisation, plot_front, plot_search):
            plot(result, ax)
        assert dict(dict.items(matplotlib.rcParams)) == before
    plain = hx.report.write_html(result, tmp_path / "plain.html")
    assert theirs.read_bytes() == plain.read_bytes()


def test_matplotlib_loads_only_for_a_picture_and_needs_no_screen(tmp_path, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND"):
        monkeypatch.delenv(name, raising=False)
    script = f"""
import sys, harmonix as hx
assert hx.report and not {{"matplotlib", "scipy", "jinja2"}} & set(sys.modules)
result = hx.minimize(lambda d: 1, hx.DesignSpace({{"n": hx.Integer(0, 3)}}), max_evals=2)
hx.report.plot_convergence(result).figure.savefig({str(tmp_path / "a.png")!r})
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_origins_mark_each_new_best_in_the_row_of_what_proposed_it(ax):
    nan = float("nan")
    outcomes = [(1, [2]), (5, [1]), nan, (9, [0]), (8, [0]), (10, [0]), (10 + 1e-9, [0])]
    assert "4 of 7" in words(plot_origins(told(outcomes, "maximize"), ax))
    assert list(line(ax, "new best").get_xdata()) == [1, 2, 4, 6]
    ax.clear()
    result = cases.floor(method="auto", max_evals=60)
    plot_origins(result, ax)
    rows = [text.get_text() for text in ax.get_yticklabels()]
    for count, row in line(ax, "trial").get_xydata():
        assert (result.trials[int(count) - 1].origin or "not recorded").startswith(rows[int(row)])
