"""Size a cantilever with a program that reads and writes files, as most simulators do.

Each evaluation gets a folder of its own, so workers never meet. The stand-in solver below crashes
on slender sections and hangs on one size, and the run goes on. Stop this script at any moment and
start it again: it resumes from cantilever.db. Raise max_evals to go further.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import harmonix as hx

STAND_IN_SOLVER = """
import sys, time
width, depth = map(float, open("section.in").read().split())
if depth > 6 * width:
    sys.exit("the section buckled, and the solution diverged")
if (width, depth) == (100, 200):
    time.sleep(3600)
load, span, young = 8e3, 2e3, 11e3
stress = 6 * load * span / (width * depth**2)
deflection = 4 * load * span**3 / (young * width * depth**3)
open("results.out", "w").write(f"{stress:.5g} {deflection:.5g}")
"""
SOLVER = [sys.executable, "-I", "-S", "-c", STAND_IN_SOLVER]
RUNS = Path("cantilever-runs").resolve()

space = hx.DesignSpace()
space.add("width", hx.Integer(40, 140, step=20))
space.add("depth", hx.Integer(200, 400, step=25))


def evaluate(design):
    width, depth = design["width"], design["depth"]
    folder = Path(tempfile.mkdtemp(prefix=f"{width}x{depth}-", dir=RUNS))
    (folder / "section.in").write_text(f"{width} {depth}\n")
    solved = subprocess.run(SOLVER, cwd=folder, capture_output=True, text=True)
    if solved.returncode:
        # The folder stays, to show what went wrong.
        raise ChildProcessError(solved.stderr.strip())
    stress, deflection = map(float, (folder / "results.out").read_text().split())
    shutil.rmtree(folder)
    return width * depth, {
        "stress": hx.at_most(stress, 16),
        "deflection": hx.at_most(deflection, 10),
    }


RUNS.mkdir(exist_ok=True)
result = hx.minimize(
    evaluate,
    space,
    max_evals=40,
    seed=1,
    study="cantilever.db",
    workers=2,
    timeout=2,
    catch=ChildProcessError,
)
print(result)
