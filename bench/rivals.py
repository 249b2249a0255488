"""Algorithm 2 as a careful NumPy or SciPy user would write it, with ε = 0."""

import numpy as np
from scipy import sparse
from scipy.special import expit

from harness import Edges, Floats


class Coupling:
    """The graph's part of the node form, for a penalty `rho`."""

    def __init__(self, edges: Edges, rho: float) -> None:
        agents = int(edges.max()) + 1
        ends = edges.T.astype(np.int32)
        upper = sparse.csr_array((np.full(len(edges), rho), ends), shape=(agents, agents))
        above, below = upper.sum(axis=1), upper.sum(axis=0)
        self.upper, self.lower = upper, upper.T.tocsr()
        self.weight: Floats = 3 * below + above
        self.degree: Floats = below + above
        self.inertia: Floats = below - above


def scalar(coupling: Coupling, a: Floats, y: Floats, iterations: int) -> Floats:
    """Least squares with one row per agent. The matrices may be sparse or dense."""
    agents = len(a)
    offset, gain = a * y / agents, 1 / (a * a / agents + coupling.weight)
    x, u = np.zeros(agents), np.zeros(agents)
    for _ in range(iterations):
        p, q = coupling.lower @ x, coupling.upper @ x
        q += p
        q += u
        u = q - coupling.degree * x
        p *= 2
        q += p
        q += offset
        x *= coupling.inertia
        x += q
        x *= gain
    return x


def logistic(coupling: Coupling, a: Floats, y: Floats, l2: float, iterations: int) -> Floats:
    """`a` is agents × rows × d. Newton runs on all agents at once, from their last states."""
    agents, rows, dimension = a.shape
    signed = a * y[:, :, None]
    diagonal = (coupling.weight + l2 / agents)[:, None]
    x, u = np.zeros((agents, dimension)), np.zeros((agents, dimension))
    for _ in range(iterations):
        p, q = coupling.lower @ x, coupling.upper @ x
        b = u + 3 * p + q + coupling.inertia[:, None] * x
        u += p + q - coupling.degree[:, None] * x
        for _ in range(50):
            wrong = expit(-(signed @ x[:, :, None]))
            gradient = diagonal * x - b - (wrong.mT @ signed)[:, 0] / (agents * rows)
            hessian = (signed * (wrong * (1 - wrong) / (agents * rows))).mT @ signed
            hessian[:, np.arange(dimension), np.arange(dimension)] += diagonal
            step = np.linalg.solve(hessian, gradient[:, :, None])[:, :, 0]
            x -= step
            # Newton squares its error, so this leaves about 1e-10.
            if np.abs(step).max() < 1e-5:
                break
    return x
