"""Water networks for the tests, and WNTR's opinion of a written file."""

import warnings
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
HILLSIDE, PRICES = EXAMPLES / "hillside.inp", EXAMPLES / "pipe_prices.csv"
MILLBROOK = EXAMPLES / "millbrook"

# One loop, and a spur to a junction without demand.
LOOP = """\
[RESERVOIRS]
 R  60
[JUNCTIONS]
 A  10  20
 B  15  15
 C  12  10
 D  45  0
[PIPES]
 1  R  A  800  0.0001  130  0  Open
 2  A  B  600  0.0001  130  0  Open
 3  A  C  500  0.0001  130  0  Open
 4  B  C  400  0.0001  130  0  Open
 5  C  D  100  0.0001  130  0  Open
[OPTIONS]
 Units  LPS
"""


def prices(*diameters):
    return [{"diameter": diameter, "price": diameter**2 / 100} for diameter in diameters]


def saved(folder, text, name="network.inp"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def wntr_results(path):
    """Simulate a file with WNTR's own build of EPANET. The results are in SI units."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import wntr

        simulator = wntr.sim.EpanetSimulator(wntr.network.WaterNetworkModel(str(path)))
        return simulator.run_sim(str(path.parent / "wntr"), convergence_error=True)


def fresh_pressures(folder, text):
    """Open a network's text anew with the bare toolkit, and return its first period's pressures."""
    from epanet import toolkit

    project = toolkit.createproject()
    toolkit.open(project, str(saved(folder, text, "fresh.inp")), str(folder / "fresh.rpt"), "")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        toolkit.openH(project)
        toolkit.initH(project, 0)
        toolkit.runH(project)
    nodes = range(1, toolkit.getcount(project, toolkit.NODECOUNT) + 1)
    pressures = {
        toolkit.getnodeid(project, node): toolkit.getnodevalue(project, node, toolkit.PRESSURE)
        for node in nodes
    }
    toolkit.closeH(project)
    toolkit.deleteproject(project)
    return pressures
