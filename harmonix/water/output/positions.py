"""Where to draw the nodes and links, also for a file without coordinates."""

from contextlib import suppress

import numpy as np
from scipy.sparse import coo_array, csgraph

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.network import Indices, Mask, Network
from harmonix.water.epanet.project import Project

_PIVOTS = 40
# Evening out a schematic takes time and memory in the square of the number of nodes.
_MOST_NODES_EVENED, _EVENING_ROUNDS = 1000, 150


def positions(project: Project, network: Network) -> tuple[Vector, list[Vector], bool]:
    """Return the nodes' points, each link's path, and whether they come from the file."""
    api, handle = project.api, project.handle
    points = np.full((project.node_count, 2), np.nan)
    for node in range(project.node_count):
        with suppress(Exception):  # This is how the toolkit says that a node has none.
            points[node] = api.getcoord(handle, node + 1)
    known = np.isfinite(points).all(axis=1)
    if known.mean() < 0.5 or not np.ptp(points[known], axis=0).any():
        points = _schematic(network)
        return points, list(points[network.ends]), False
    _place_the_rest(points, known, network)
    paths = []
    for link, (first, last) in enumerate(network.ends, start=1):
        count = api.getvertexcount(handle, link)
        bends = [api.getvertex(handle, link, vertex + 1) for vertex in range(count)]
        paths.append(np.array([points[first], *bends, points[last]]))
    return points, paths, True


def _place_the_rest(points: Vector, known: Mask, network: Network) -> None:
    """Put each node without coordinates among its neighbours, a little aside."""
    centre, aside = points[known].mean(axis=0), 0.02 * np.ptp(points[known], axis=0).max()
    missing = np.flatnonzero(~known)
    points[missing] = centre
    neighbours = [network.ends[(network.ends == node)[:, ::-1]] for node in missing]
    for _ in range(30):
        for node, others in zip(missing, neighbours, strict=True):
            points[node] = points[others].mean(axis=0) if others.size else centre
    points[missing] += aside * np.column_stack([np.cos(missing), np.sin(missing)])


def _schematic(network: Network) -> Vector:
    """Return points whose distances follow the number of links between the nodes."""
    count = len(network.node_ids)
    graph = coo_array((np.ones(len(network.ends)), network.ends.T), shape=(count, count)).tocsr()

    def hops_from(nodes: Indices) -> Vector:
        hops = csgraph.shortest_path(graph, directed=False, unweighted=True, indices=nodes)
        return np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].max() + 1)

    # Classical scaling on the distances to a few nodes (Brandes and Pich 2006).
    squares = hops_from(np.linspace(0, count - 1, min(count, _PIVOTS)).astype(int)).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    directions, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    points: Vector = directions[:, :2] * np.sqrt(strengths[:2])
    if count > _MOST_NODES_EVENED:
        return points
    return _evened(points, hops_from(np.arange(count)))


def _evened(points: Vector, hops: Vector) -> Vector:
    """Part the branches that scaling lays on each other, by stress majorization."""
    weights = np.divide(1.0, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(hops))
    spots = points @ np.array([1, 1j]) + 0.01 * np.exp(1j * np.arange(len(hops)))
    for _ in range(_EVENING_ROUNDS):
        pushes = weights * hops / np.maximum(np.abs(spots[:, None] - spots), 1e-9)
        spots = inverse @ (pushes.sum(axis=1) * spots - pushes @ spots)
    return np.column_stack([spots.real, spots.imag])
