import json

import pytest

import harmonix as hx
from harmonix.cli import main
from harmonix.water import PipeSizing
from tests.networks import HILLSIDE, LOOP, PRICES, saved, wntr_results


@pytest.fixture
def pipes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(options, network=HILLSIDE, prices=PRICES):
        usual = ["--prices", str(prices), "--seed", "1", "--max-evals", "100"]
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
        sizing.objective, sizing.space, max_evals=100, seed=1, start=[sizing.largest]
    )
    facts = json.loads(out)
    assert (status, facts["feasible"], facts["n_evals"]) == (0, True, 100)
    assert (facts["cost"], facts["diameters"]) == (
        result.objective,
        sizing.diameters(result.design),
    )


def test_workers_and_a_study_give_the_same_run(pipes, tmp_path):
    network, options = saved(tmp_path, LOOP), "--min-pressure 30 --json --max-evals 40"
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
    assert (status, json.loads(out)["n_evals"]) == (1, 100)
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
