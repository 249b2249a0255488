"""Running padmm on generated files, and printing measurements."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Edges = NDArray[np.int64]

ROOT = Path(__file__).resolve().parent.parent
PADMM = os.environ.get("PADMM", str(ROOT / "target/release/padmm"))
REPEATS = 5


def ring(agents: int) -> Edges:
    first = np.arange(agents)
    return np.sort(np.column_stack([first, (first + 1) % agents]))


def grid(rows: int, columns: int) -> Edges:
    index = np.arange(rows * columns).reshape(rows, columns)
    across = np.column_stack([index[:, :-1].ravel(), index[:, 1:].ravel()])
    return np.vstack([across, np.column_stack([index[:-1].ravel(), index[1:].ravel()])])


def cycles(agents: int, count: int) -> Edges:
    """Random Hamiltonian cycles: regular of degree 2·count, but for a few repeated edges."""
    random = np.random.default_rng(0)
    edges = np.vstack([random.permutation(agents)[ring(agents)] for _ in range(count)])
    return np.unique(np.sort(edges), axis=0)


def planted(rows: int, dimension: int) -> tuple[Floats, Floats]:
    random = np.random.default_rng(1)
    features = random.standard_normal((rows, dimension)).round(6)
    hidden = random.standard_normal(dimension) / np.sqrt(dimension)
    return features, (features @ hidden + random.standard_normal(rows)).round(6)


def inputs(folder: Path, edges: Edges, features: Floats, targets: Floats) -> list[str]:
    """Writes a problem to files, and returns the options that name them."""
    place = Path(tempfile.mkdtemp(dir=folder))
    (place / "graph").write_text("".join(f"{i} {j}\n" for i, j in edges.tolist()))
    np.savetxt(place / "data", np.column_stack([features, targets]), "%.6f", ",")
    return ["--graph", str(place / "graph"), "--data", str(place / "data")]


def solve(
    *options: str | float, launcher: Sequence[str] = (), program: str = PADMM
) -> dict[str, Any]:
    """The JSON of `padmm solve` on one thread, unless the options say otherwise."""
    command = [*launcher, program, "solve", "--json", "--threads", "1", *map(str, options)]
    started, spent = time.perf_counter(), children_seconds()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode > 1:
        raise RuntimeError(done.stderr)
    result: dict[str, Any] = json.loads(done.stdout)
    times = {"wall": time.perf_counter() - started, "cpu": children_seconds() - spent}
    return result | times | {"stderr": done.stderr}


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def fixed(iterations: int) -> list[str]:
    return ["--iterations", str(iterations), "--tol", "0", "--no-reference"]


def heavy(folder: Path) -> list[str]:
    """The options of a compute-bound run."""
    a, y = planted(10_000, 100)
    files = inputs(folder, cycles(100, 2), a, np.sign(y))
    return [*files, "--loss", "logistic", "--l2", "0.001", *fixed(200)]


def sweep_seconds(study: str | Path, folder: Path, *options: str) -> float:
    (folder / "runs.cache").unlink(missing_ok=True)
    command = [PADMM, "sweep", str(ROOT / study), "--out", str(folder), *options]
    return timed(lambda: subprocess.run(command, check=True, capture_output=True))


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def fastest(*contenders: Callable[[], float], repeats: int = REPEATS) -> list[float]:
    """Each one's best time. They take turns, so a busy spell hits them alike."""
    rounds = [[contender() for contender in contenders] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def report(work: str, measured: str) -> None:
    print(f"| {work} | {measured} |", flush=True)


def run(benchmarks: Sequence[Callable[[Path], None]]) -> None:
    """Runs the benchmarks named on the command line, or all of them."""
    by_name = {benchmark.__name__: benchmark for benchmark in benchmarks}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(by_name)}")
    print("| work | measured |\n| --- | --- |")
    for name in sys.argv[1:] or by_name:
        with tempfile.TemporaryDirectory() as folder:
            by_name[name](Path(folder))
