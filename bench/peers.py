"""padmm beside tvopt, NumPy and SciPy on the same problems, in one run."""

from functools import partial
from pathlib import Path

import numpy as np
from tvopt import costs, distributed_solvers, networks

import rivals
from harness import (
    ROOT,
    Edges,
    cycles,
    fastest,
    fixed,
    grid,
    inputs,
    planted,
    report,
    ring,
    run,
    solve,
    sweep_seconds,
    timed,
)

NO_EPS = ["--set", "eps1=0", "--set", "eps2=0"]


def seconds(*options: str | float) -> float:
    return float(solve(*options)["seconds"])


def against_scipy(folder: Path, name: str, edges: Edges) -> None:
    agents, iterations = 1_000_000, 100
    a, y = planted(agents, 1)
    options = [*inputs(folder, edges, a, y), *NO_EPS, *fixed(iterations)]
    result = solve(*options)
    coupling = rivals.Coupling(edges, result["parameters"]["rho"])
    rival = partial(rivals.scalar, coupling, a[:, 0], y, iterations)
    np.testing.assert_allclose(rival().mean(), result["x"][0], rtol=1e-9)
    ours, theirs = fastest(partial(seconds, *options), partial(timed, rival), repeats=3)
    scale = 1e9 / (agents * iterations)
    measured = f"{theirs / ours:.1f}× ({ours * scale:.1f} ns per agent, {theirs * scale:.1f})"
    report(f"10⁶ agents, {name}, against SciPy", measured, "≥ 2×", theirs / ours >= 2)


def million(folder: Path) -> None:
    against_scipy(folder, "grid", grid(1000, 1000))
    against_scipy(folder, "random regular", cycles(1_000_000, 2))


def against_tvopt(folder: Path, dimension: int) -> None:
    agents, iterations = 1000, {"ours": 20_000, "theirs": 20}
    a, y = planted(agents * dimension, dimension)
    options = [*inputs(folder, ring(agents), a, y), *fixed(iterations["ours"])]
    shares = zip(np.split(a, agents), np.split(y, agents), strict=True)
    local = [costs.Quadratic(a.T @ a / len(a), -a.T @ y / len(a)) for a, y in shares]
    network = networks.Network(networks.circle_graph(agents))
    problem = {"f": costs.SeparableCost(local), "network": network}
    rival = partial(distributed_solvers.admm, problem, 1.0, 0.5, num_iter=iterations["theirs"])
    times = fastest(partial(seconds, *options), partial(timed, rival))
    ours, theirs = (1e9 * t / (agents * k) for t, k in zip(times, iterations.values(), strict=True))
    measured = f"{theirs / ours:.0f}× ({ours:.1f} ns per agent, {theirs:.0f})"
    work = f"1,000 agents, d = {dimension}, against tvopt's ADMM"
    report(work, measured, "≥ 1,000×", theirs / ours >= 1000)


def tvopt(folder: Path) -> None:
    against_tvopt(folder, 1)
    against_tvopt(folder, 10)


def logistic(folder: Path) -> None:
    agents, rows, dimension, l2 = 100, 100, 100, 1e-3
    (a, y), edges = planted(agents * rows, dimension), cycles(agents, 2)
    files = inputs(folder, edges, a, np.sign(y))
    options = [*files, *NO_EPS, "--loss", "logistic", "--l2", str(l2)]
    # Both take the same iterates, so the same number of them reaches 1e-6.
    iterations = 20
    while (result := solve(*options, "--tol", 0, "--iterations", iterations))["residual"] > 1e-6:
        iterations += 10
    coupling = rivals.Coupling(edges, result["parameters"]["rho"])
    shaped = a.reshape(agents, rows, dimension), np.sign(y).reshape(agents, rows)
    rival = partial(rivals.logistic, coupling, *shaped, l2, iterations)
    np.testing.assert_allclose(rival().mean(axis=0), result["x"], atol=1e-8)
    own = partial(seconds, *options, *fixed(iterations))
    ours, theirs = fastest(own, partial(timed, rival), repeats=3)
    measured = f"{theirs / ours:.1f}× ({ours:.2f} s, {theirs:.2f})"
    report("logistic to 1e-6, against NumPy's Newton", measured, "≥ 5×", theirs / ours >= 5)


def sweep(folder: Path) -> None:
    runs, sampled = 10_000, 200

    plain = folder / "plain.toml"
    plain.write_text((ROOT / "bench/sweep.toml").read_text() + "figures = []\n")
    ours = [partial(sweep_seconds, study, folder) for study in [plain, ROOT / "bench/sweep.toml"]]

    def loop() -> None:
        a, y = planted(9 * sampled, 1)
        coupling = rivals.Coupling(cycles(9, 2), 1.0)
        coupling.upper, coupling.lower = coupling.upper.toarray(), coupling.lower.toarray()
        for rows in np.split(np.arange(len(y)), sampled):
            rivals.scalar(coupling, a[rows, 0], y[rows], 1000)

    *times, theirs = fastest(*ours, lambda: timed(loop) * runs / sampled)
    for output, own in zip(["a row per run", "traces and a figure too"], times, strict=True):
        measured = f"{theirs / own:.0f}× ({own:.2f} s, {theirs:.0f})"
        work = f"10,000 nine-agent runs with {output}, against NumPy"
        report(work, measured, "≥ 50×", theirs / own >= 50)


if __name__ == "__main__":
    run([million, tvopt, logistic, sweep])
