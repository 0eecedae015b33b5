"""Size the seven members of a Warren truss from the areas in stock. Units are N and mm."""

import numpy as np

import harmonix as hx

STOCK = [308, 389, 480, 569, 691, 813, 940, 1230, 1550, 1920, 2270, 2750]
NODES = np.array([(0, 0), (4000, 0), (8000, 0), (2000, 2500), (6000, 2500)])
MEMBERS = [(0, 1), (1, 2), (3, 4), (0, 3), (3, 1), (1, 4), (4, 2)]
FREE = [2, 3, 4, 6, 7, 8, 9]  # x and y of each node in turn, less a pin and a roller
LOADS = np.array([0, 0, 0, -180e3, 0, 0, 40e3, -60e3, 0, 0])
YOUNG, DENSITY = 210e3, 7.85e-6

lengths = np.array([np.linalg.norm(NODES[b] - NODES[a]) for a, b in MEMBERS])
strain_of_displacement = np.zeros((len(MEMBERS), NODES.size))
for member, (a, b) in enumerate(MEMBERS):
    direction = (NODES[b] - NODES[a]) / lengths[member] ** 2
    strain_of_displacement[member, [2 * a, 2 * a + 1, 2 * b, 2 * b + 1]] = [*-direction, *direction]


def evaluate(design):
    areas, strains = design["areas"], strain_of_displacement[:, FREE]
    stiffness = strains.T @ np.diag(YOUNG * areas * lengths) @ strains
    displacements = np.linalg.solve(stiffness, LOADS[FREE])
    stresses = YOUNG * strains @ displacements
    return DENSITY * areas @ lengths, {
        "stress": hx.at_most(abs(stresses), 160),
        "sag": hx.at_most(-displacements[1], 8),
    }


space = hx.DesignSpace().add("areas", hx.Discrete(STOCK), size=len(MEMBERS))
result = hx.minimize(evaluate, space, max_evals=500, seed=1)
print(result)
