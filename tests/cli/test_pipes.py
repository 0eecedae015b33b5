import json

import pytest

import harmonix as hx
from harmonix.cli import main
from harmonix.water import PipeSizing
from tests.networks import HILLSIDE, LOOP, MILLBROOK, PRICES, saved, wntr_results


@pytest.fixture
def pipes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(options, network=HILLSIDE, prices=PRICES):
        usual = ["--prices", str(prices), "--seed", "1", "--max-evals", "15"]
        status = main(["pipes", str(network), *usual, *options.split()])
        return status, *capsys.readouterr()

    return run


def test_it_prints_the_design_and_wntr_finds_the_file_feasible(pipes, tmp_path):
    status, out, err = pipes("--min-pressure 30 --out sized.inp --plot map.png")
    assert (status, err) == (0, "")
    for words in ("Feasible design with cost", "Length, m", "Margin", "with demand", "Wrote"):
        assert words in out
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    pressures = wntr_results(tmp_path / "sized.inp").node["pressure"]
    assert (
        pressures.drop(columns=["Works", "Bridge", "Slipway", "Hill", "Borehole"]).min().min() > 30
    )


def test_json_is_the_same_run_as_in_python(pipes):
    status, out, _ = pipes("--min-pressure 30 --group main=P1-P3 --group P4,P5 --json")
    groups = {"main": ["P1", "P2", "P3"], "group 2": ["P4", "P5"]}
    sizing = PipeSizing(HILLSIDE, PRICES, min_pressure=30, groups=groups)
    result = hx.minimize(
        sizing.objective, sizing.space, max_evals=15, seed=1, start=[sizing.largest]
    )
    facts = json.loads(out)
    assert (status, facts["feasible"], facts["n_evals"]) == (0, True, 15)
    assert (facts["cost"], facts["diameters"]) == (
        result.objective,
        sizing.diameters(result.design),
    )


def test_workers_and_a_study_give_the_same_run(pipes, tmp_path):
    network, options = saved(tmp_path, LOOP), "--min-pressure 30 --json --max-evals 15"
    plain = pipes(options, network)[:2]
    assert pipes(f"{options} --workers 2 --study run.db", network)[:2] == plain
    assert pipes(f"{options} --study run.db", network)[:2] == plain
    assert hx.load("run.db").constraints["min_pressure"].labels == ("A", "B", "C")


def test_a_study_of_other_limits_or_another_network_is_refused(pipes, tmp_path):
    network, options = saved(tmp_path, LOOP), "--study run.db --max-evals 5 --group g=2,3"
    assert pipes(f"{options} --min-pressure 30", network)[0] == 0
    changes = {"--min-pressure 31": "min_pressure was '30.0 m", "--max-velocity 3": "max_velocity"}
    for change, words in changes.items():
        status, _, err = pipes(f"{options} --min-pressure 30 {change}", network)
        assert status == 2
        assert words in err
    saved(tmp_path, LOOP.replace("800", "900"))
    assert "network file" in pipes(f"{options} --min-pressure 30", network)[2]


def test_the_file_s_diameters_are_used_only_when_asked(pipes, tmp_path):
    def run(diameter, option=""):
        network = saved(tmp_path, LOOP.replace("0.0001", diameter))
        return json.loads(pipes(f"--min-pressure 30 --json --max-evals 2 {option}", network)[1])

    assert run("200") == run("0.0001")
    assert set(run("200", "--start-from-file")["diameters"].values()) == {200}


def test_when_the_largest_pipes_fall_short_it_says_so_at_once(pipes, tmp_path):
    status, out, _ = pipes("--min-pressure 40 --out sized.inp")
    assert status == 1
    assert "even with the largest pipes: junction Orchard" in out
    assert "4.278 m short" in out
    assert not (tmp_path / "sized.inp").exists()
    assert json.loads(pipes("--min-pressure 40 --json")[1])["n_evals"] == 1
    status, out, err = pipes("--min-pressure 40 --json --search-anyway")
    assert (status, json.loads(out)["n_evals"]) == (1, 15)
    assert "Orchard" in err


def test_an_unbalanced_network_is_not_feasible(pipes, tmp_path):
    status, out, _ = pipes("--min-pressure 1 --plot map.svg", saved(tmp_path, LOOP + " Trials 1"))
    assert status == 1
    assert out.startswith("Not feasible")
    assert "EPANET cannot balance" in out


def test_a_doubt_about_units_goes_to_standard_error(pipes, tmp_path):
    inches = saved(tmp_path, "diameter,price\n4,10\n12,50\n", "inches.csv")
    status, out, err = pipes("--min-pressure 30 --json", prices=inches)
    assert status == 1
    assert "look like inches" in err
    assert "look like inches" in json.loads(out)["warnings"][0]


def test_a_fire_flow_job_with_all_its_files(pipes, tmp_path):
    options = (
        "--min-pressure 25 --fire-flow 16 --fire-pressure 14 --outage-pressure 10 --outages E1-E6"
    )
    files = MILLBROOK / "town.inp", MILLBROOK / "prices.csv"
    options += f" --cases {MILLBROOK / 'cases.csv'} --max-evals 6 --json --study run.db"
    status, out, _ = pipes(f"{options} --workers 2 --schedule work.csv --report page.html", *files)
    facts = json.loads(out)
    assert (status, facts["skipped_outages"], facts["failing"]) == (0, ["E6"], {})
    assert len(facts["available_fire_flow"]) == 13
    assert min(facts["available_fire_flow"].values()) >= 16
    assert facts["hydraulic_solutions"] > 6 * (6 + 3 + 13 + 5)
    assert {each["case"] for each in facts["critical"]} >= {"a fire at Ridge", "pipe E1 shut"}
    assert sum(row.cost for row in hx.read_table("work.csv")) == facts["cost"]
    page = (tmp_path / "page.html").read_text("utf-8")
    assert all(
        words in page for words in ("data:image/png", "Available fire flow", "fire at Ridge")
    )
    assert json.loads(pipes(options, *files)[1])["diameters"] == facts["diameters"]
    assert "further cases" in pipes(options.replace("flow 16", "flow 17"), *files)[2]


def test_ids_stay_text_on_the_page(pipes, tmp_path):
    network = saved(tmp_path, LOOP.replace(" B ", " <b>&x "), "<i>.inp")
    assert pipes("--min-pressure 1 --max-evals 1 --report page.html", network)[0] == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "&lt;b&gt;&amp;x" in page
    assert "<b>" not in page and "<i>" not in page


def test_hydrants_that_nothing_can_serve_are_named_and_may_be_left_out(pipes, tmp_path):
    network = saved(tmp_path, LOOP)
    options = "--fire-flow 5 --fire-pressure 20 --hydrants A,D --max-evals 5 --schedule work.csv"
    status, out, _ = pipes(options, network)
    assert status == 1
    assert "fails for 1 hydrant: D" in out
    assert "--skip-impossible" in out
    assert not (tmp_path / "work.csv").exists()
    status, out, _ = pipes(f"{options} --skip-impossible --json", network)
    assert (status, json.loads(out)["left_out"]) == (0, {"hydrants": ["D"]})


def test_epanet_s_warnings_are_in_the_json(pipes, tmp_path):
    network = saved(tmp_path, LOOP.replace(" D  45", " D  62"))
    warnings = json.loads(pipes("--min-pressure 1 --max-evals 1 --json", network)[1])["warnings"]
    assert "below 0 at D" in warnings[0]


def test_a_refusal_names_a_flag_that_works(pipes, tmp_path):
    offer = saved(tmp_path, "bore,Laid\n300,90\n", "offer.csv")
    assert "--column price=" in pipes("--min-pressure 30", prices=offer)[2]
    assert pipes("--min-pressure 30 --column price=Laid", prices=offer)[0] == 0
    saved(tmp_path, 'junction,min_pressure\nMill,"1,000"\n', "limits.csv")
    assert "--decimal ','" in pipes("--limits limits.csv", prices=PRICES)[2]


def test_a_study_of_the_plain_objective_goes_on(tmp_path):
    sizing = PipeSizing(HILLSIDE, PRICES, min_pressure=30)
    options = {"seed": 1, "start": [sizing.largest], "study": tmp_path / "run.db"}
    before = hx.minimize(
        lambda design: sizing.objective(design), sizing.space, max_evals=10, **options
    )
    after = hx.minimize(sizing.objective, sizing.space, max_evals=15, **options)
    assert after.n_evals == 15
    assert after.objective <= before.objective


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "--min-pressure"),
        ("--min-head 1 --pipes 9", "no pipe '9'"),
        ("--min-head 1 --limits nothing.csv", "nothing.csv"),
        ("--min-head 1 --out ./network.inp", "overwrite the network"),
        ("--min-head 1 --out prices.csv", "overwrite the prices"),
        ("--min-head 1 --out nowhere/sized.inp", "no folder nowhere"),
        ("--min-head 1 --plot map.doc", "picture format"),
        ("--min-head 1 --schedule prices.csv", "overwrite the prices"),
        ("--min-head 1 --report page.pdf", "web page format"),
        ("--min-head 1 --column prise=Cost", "Did you mean 'price'"),
        ("--min-head 1 --max-evals 0", "max_evals is 0"),
        ("--min-head 1 --method hz", "'hz'"),
    ],
)
def test_bad_input_has_its_own_status_and_harms_nothing(pipes, tmp_path, options, words):
    files = saved(tmp_path, LOOP), saved(tmp_path, PRICES.read_text(), "prices.csv")
    status, out, err = pipes(options, *files)
    assert (status, out) == (2, "")
    assert words in err
    assert [path.read_text() for path in files] == [LOOP, PRICES.read_text()]
