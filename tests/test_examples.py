import itertools
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
GEARBOX = EXAMPLES / "motor_and_gearbox.py"


@pytest.mark.parametrize(
    "script", sorted({*EXAMPLES.glob("*.py")} - {GEARBOX}), ids=lambda path: path.name
)
def test_each_example_runs_and_finds_a_design(script, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout
    assert "No feasible" not in done.stdout


def test_the_motor_and_gearbox_equal_brute_force(capsys):
    example = runpy.run_path(str(GEARBOX), run_name="__main__")
    assert "Feasible design" in capsys.readouterr().out
    prices = []
    for motor, gearbox in itertools.product(example["motors"], example["gearboxes"]):
        speed = motor["rpm"] / gearbox["ratio"]
        torque = 9550 * motor["kw"] * gearbox["efficiency"] / speed
        fits = motor["shaft"] <= gearbox["bore"]
        if fits and 55 <= speed <= 65 and 520 <= torque <= gearbox["rating"]:
            prices.append(motor["price"] + gearbox["price"])
    assert len(prices) > 1
    assert example["result"].objective == min(prices)
