"""The Python package against the same work in Rust."""

import runpy
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import padmm

from harness import ROOT, fastest, fixed, report, run, solve, timed

RUST_EXAMPLE = str(ROOT / "target/release/examples/own_method")


def method(_: Path) -> None:
    script = runpy.run_path(str(ROOT / "crates/python/examples/exact_diffusion.py"))
    for dimension, iterations in [(1, 50_000), (10, 5_000)]:
        size: dict[str, Any] = {"rows": dimension, "dimension": dimension}
        flags = [f"--{key}={value}" for key, value in size.items()]
        flags += ["--graph=ring:1000", "--generate=planted", "--method=exact-diffusion"]
        in_rust = partial(solve, *flags, *fixed(iterations), program=RUST_EXAMPLE)
        in_python = partial(
            padmm.solve,
            "ring:1000",
            generate="planted",
            method=script["exact_diffusion"],
            tol=0,
            iterations=iterations,
            no_reference=True,
            threads=1,
            **size,
        )
        report(f"exact diffusion, 1,000 agents, d = {dimension}", compared(in_python, in_rust))


def compared(in_python: Callable[[], padmm.Run], in_rust: Callable[[], dict[str, Any]]) -> str:
    assert in_python().x.tolist() == in_rust()["x"]
    python, rust = fastest(lambda: in_python().seconds, lambda: in_rust()["seconds"])
    return f"{python / rust:.2f}× the Rust example's time, same bits"


def call(_: Path) -> None:
    """The problem is that of crates/baselines/benches/whole.rs."""
    table = np.sin(np.outer(np.arange(1, 46), np.arange(1, 5)))
    edges = [(i, (i + 1) % 9) for i in range(9)]
    once = partial(padmm.solve, edges, table[:, :3], table[:, 3], agent_column=np.arange(45) % 9)

    def in_python() -> float:
        return float(np.median([timed(once) for _ in range(1000)]))

    def in_rust() -> float:
        command = "cargo bench --quiet --bench whole -- --output-format bencher".split()
        text = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout
        nanoseconds = text.partition("bench:")[2].split()[0].replace(",", "")
        return 1e-9 * float(nanoseconds)

    python, rust = (1e3 * seconds for seconds in fastest(in_python, in_rust, repeats=3))
    measured = f"{python - rust:.2f} ms more than the library ({python:.2f} ms, {rust:.2f})"
    report("a whole `solve` on 9 agents", measured)


if __name__ == "__main__":
    run([method, call])
