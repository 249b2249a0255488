"""padmm against itself: threads, overheads, memory, growth and the rule for rho."""

import csv
import sys
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import shapes
from harness import (
    Edges,
    cycles,
    fastest,
    fixed,
    grid,
    heavy,
    inputs,
    planted,
    report,
    ring,
    run,
    solve,
    sweep_seconds,
)

# Runs a command and reports its peak memory. A child of this large process would inherit its peak.
METER = """import resource, subprocess, sys
status = subprocess.call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)"""


def measured(*options: str | float) -> tuple[float, float, float]:
    """Seconds per iteration, seconds in all, and peak megabytes."""
    result = solve(*options, launcher=[sys.executable, "-c", METER])
    megabytes = int(result["stderr"].split()[-1]) * 1024 / 1e6
    return result["seconds"] / max(result["iterations"], 1), result["wall"], megabytes


def threads(folder: Path) -> None:
    options = heavy(folder)
    assert solve(*options)["x"] == solve(*options, "--threads", 2)["x"]
    one, two = fastest(
        lambda: solve(*options)["seconds"], lambda: solve(*options, "--threads", 2)["seconds"]
    )
    report("two threads, logistic", f"{one / two:.2f}×, same bits")
    sweep = partial(sweep_seconds, "experiments/claims-tuned.toml", folder, "--threads")
    one, two = fastest(partial(sweep, "1"), partial(sweep, "2"), repeats=2)
    report("two threads, `claims-tuned` sweep", f"{one / two:.2f}×")


def overhead(folder: Path) -> None:
    for name, edges, rows, dimension in [
        ("10⁵ agents, d = 1", grid(316, 316), 1, 1),
        ("1,000 agents, d = 10", ring(1000), 10, 10),
    ]:
        files = inputs(folder, edges, *planted(rows * (int(edges.max()) + 1), dimension))
        options = [*files, "--trace", str(folder / "trace.csv"), "--precondition", "none"]
        runs = [[solve(*options, "--iterations", k) for k in [0, 5000]] for _ in range(7)]
        shares = [(full["wall"] - empty["wall"]) / full["seconds"] - 1 for empty, full in runs]
        share = float(np.median(shares))
        report(f"stopping test and trace, {name}", f"{share:.0%}")


def large(folder: Path) -> None:
    options = inputs(folder, cycles(1_000_000, 4), *planted(1_000_000, 1))
    (_, setup, _), (_, _, memory) = measured(*options, "--iterations", 0), measured(*options)
    text = f"{memory:.0f} MB; {setup:.1f} s before the first iteration"
    report("10⁶ agents, 4·10⁶ edges", text)


def growth(folder: Path) -> None:
    def size(edges: Edges, rows: int = 1, loss: str = "least-squares") -> tuple[float, float]:
        a, y = planted((int(edges.max()) + 1) * rows, 1 if rows == 1 else 10)
        files = inputs(folder, edges, a, np.copysign(1, y))
        runs = [measured(*files, "--loss", loss, *fixed(60)) for _ in range(3)]
        return min(run[0] for run in runs), runs[0][2]

    base, few = size(cycles(100_000, 2)), cycles(100, 2)
    for name, small, big in [
        ("agents, to 10⁶, grid", size(grid(100, 1000)), size(grid(1000, 1000))),
        ("agents, to 10⁶, random regular", base, size(cycles(1_000_000, 2))),
        ("edges, to 2·10⁶", base, size(cycles(100_000, 20))),
        ("rows, to 10⁶", size(few, 1000, "logistic"), size(few, 10_000, "logistic")),
    ]:
        time, memory = big[0] / small[0], big[1] / small[1]
        text = f"{time:.1f}× the time, {memory:.1f}× the memory"
        report(f"ten times the {name}", text)


def bare(folder: Path, graph: str, features: shapes.Features) -> list[str]:
    """The options of a default solve of logistic regression."""
    path = shapes.save(folder, features, shapes.classes(features))
    costs = ["--loss", "logistic", "--l2", "1e-4"]
    return ["--graph", graph, "--data", str(path), *costs, "--no-reference"]


def large_agents(folder: Path) -> None:
    kinds: list[tuple[str, Callable[[int], shapes.Features], int]] = [
        ("text", partial(shapes.text, columns=20_000, per_row=50), 200_000),
        ("dense", shapes.survey, 1_000_000),
    ]
    for name, generate, rows in kinds:
        sizes = []
        for count in [rows // 10, rows]:
            options = bare(folder, "ring:4", generate(count))
            sizes.append(np.min([measured(*options)[1:] for _ in range(3)], axis=0))
        time, memory = sizes[1] / sizes[0]
        seconds, megabytes = sizes[1]
        growth = f"{time:.1f}× the time ({seconds:.1f} s), {memory:.1f}× the memory"
        report(f"ten times the rows, to {rows:,}, {name}", f"{growth} ({megabytes:.0f} MB)")

        pairs = [[solve(*options, "--threads", count) for count in [1, 2]] for _ in range(3)]
        assert all(one["x"] == two["x"] for one, two in pairs)
        one, two = np.min([[result["wall"] for result in pair] for pair in pairs], axis=0)
        report(f"two threads on those {rows:,} rows", f"{one / two:.2f}×, same bits")


def sparse(folder: Path) -> None:
    random, path = np.random.default_rng(2), folder / "data"
    with path.open("w") as file:
        for label in random.choice([-1, 1], 5000):
            columns = np.sort(random.choice(20_000, 100, replace=False)) + 1
            print(label, *(f"{j}:{random.standard_normal():.4f}" for j in columns), file=file)
    options = ["--graph", "regular:100:4", "--data", str(path), "--l2", "0.001", "--iterations"]
    costs = [[], ["--loss", "logistic"], ["--l1", "0.001"]]
    memory = max(measured(*options, 20, *cost)[2] for cost in costs)
    text = f"{memory:.0f} MB at most, over least squares, logistic and lasso"
    report("sparse, d = 20,000, with the reference", text)


def auto_rho(folder: Path) -> None:
    sweep_seconds("bench/auto-rho.toml", folder)
    instances: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
    with (folder / "runs.csv").open() as file:
        for row in csv.DictReader(file):
            key = tuple(row[axis] for axis in ["problem", "loss", "l1", "features", "graph"])
            finished = row["status"] == "converged"
            instances[key][row["settings"]] = float(row["iterations"]) if finished else np.inf
    solved = [runs for runs in instances.values() if min(runs.values()) < np.inf]
    ratios = [runs["rho=auto"] / max(min(runs.values()), 1) for runs in solved]
    median, tail = np.quantile(ratios, [0.5, 0.9], method="higher")
    text = f"{median:.2f}× at the median, {tail:.2f}× at the 90th percentile"
    work = f"`rho=auto`, on the {len(solved)} of {len(instances)} instances that some ρ solves"
    report(work, text)


if __name__ == "__main__":
    run([threads, overhead, large, growth, large_agents, sparse, auto_rho])
