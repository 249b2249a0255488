"""padmm beside tvopt, NumPy, SciPy and scikit-learn on the same problems, in one run."""

import os
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.datasets import dump_svmlight_file, load_svmlight_file
from sklearn.linear_model import LogisticRegression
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
from real_size import hard_cases, paper_shapes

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
    report(f"10⁶ agents, {name}, against SciPy", measured)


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
    report(work, measured)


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
    report("logistic to 1e-6, against NumPy's Newton", measured)


def against_scikit_learn(name: str, graph: str, path: Path) -> None:
    """A bare solve against a centralized Newton method, each from the file to the same accuracy."""
    l2 = 1e-3
    options = ["--graph", graph, "--data", str(path), "--loss", "logistic", "--l2", str(l2)]
    own = partial(solve, *options, "--no-reference")
    result = own()
    a, y = load_svmlight_file(str(path))
    a = a.toarray() if 3 * a.nnz > a.shape[0] * a.shape[1] else a
    model = LogisticRegression(
        solver="newton-cholesky", C=1 / (l2 * len(y)), fit_intercept=False, tol=1e-10
    )
    np.testing.assert_allclose(model.fit(a, y).coef_[0], result["x"], atol=1e-6)
    read = partial(timed, partial(load_svmlight_file, str(path)))
    fit = partial(timed, partial(model.fit, a, y))
    ours, reading, fitting = fastest(lambda: own()["wall"], read, fit)
    theirs = reading + fitting
    measured = (
        f"{ours / theirs:.1f}× as long ({ours:.2f} s, {theirs:.3f}, of which {fitting:.3f} is "
        f"the fit), in {result['iterations']} iterations"
    )
    report(f"{name}, against scikit-learn's `newton-cholesky`", measured)


def scikit_learn(folder: Path) -> None:
    """Set GRAPH and DATA to add a LIBSVM file of your own."""
    if "DATA" in os.environ:
        path = Path(os.environ["DATA"])
        against_scikit_learn(path.name, os.environ.get("GRAPH", "regular:12:3"), path)
    a, y = planted(50_000, 100)
    raw = (a * np.geomspace(0.1, 100, 100) + a[:, :1]).round(4)
    dump_svmlight_file(raw, np.sign(y), str(folder / "data"), zero_based=False)
    against_scikit_learn("50,000 rows in raw units, d = 100", "regular:12:3", folder / "data")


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
        report(work, measured)


if __name__ == "__main__":
    run([million, tvopt, logistic, scikit_learn, paper_shapes, hard_cases, sweep])
