"""Written against the second release. If a change needs an edit here, it breaks users' scripts.

That release wrote the files in `release-2`, and they are never regenerated.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import padmm

STORED = Path(__file__).parent / "release-2"
X = np.array([[1.0, 0.0], [2.0, 1.0], [0.0, 1.0], [3.0, -1.0], [1.0, 1.0], [-1.0, 2.0]])
Y = X @ [2.0, -1.0] + 0.5


@padmm.method("tracking", step=padmm.Parameter.auto(lambda problem: 0.2 / problem.smoothness))
def tracking(setup: padmm.Setup) -> padmm.Step:
    step = setup.number("step")
    x, s, g = setup.state(), setup.message("s"), setup.variable("g")
    one = setup.coefficient(lambda degrees: degrees.all / (degrees.below + degrees.above))

    def iterate(network: padmm.Network) -> None:
        with network.update() as at:
            gradient = at.gradient(x)
            s.set(s + at.weighted_pull(s) + gradient - g)
            g.set(gradient)
            x.set(x + at.weighted_pull(x) - step * one * s)
        network.exchange(x, s)

    return iterate


class Square:
    curvature = (1.0, 1.0)

    def __init__(self, centre: float) -> None:
        self.centre = centre

    def value(self, x: np.ndarray) -> float:
        return float((x[0] - self.centre) ** 2 / 2)

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return x - self.centre


def test_solving(tmp_path: Path) -> None:
    frame = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "y": Y})
    run = padmm.solve([("u", "v"), ("v", "w")], frame, free_intercept=True, lower={"b": -5})
    assert isinstance(run, padmm.Run) and run.status == run.details["status"] == "converged"
    assert run.coefficients.to_dict() == pytest.approx({"a": 2, "b": -1, "intercept": 0.5})
    assert run.labels == list(run.to_frame().index) == ["u", "v", "w"]
    assert run.trace["iteration"].iloc[-1] == run.iterations and run.remarks == []
    run.plot(tmp_path / "run.svg")

    studied = padmm.solve(
        graph="ring:3",
        X=X,
        y=Y,
        method="relaxed-admm",
        set={"rho": "2*auto", "alpha": 0.5},
        drop=0.1,
        tol=0,
        iterations=1e2,
        start=np.ones(2),
        seed=3,
        threads=1,
        no_reference=True,
        trace=False,
        states=tmp_path / "states.csv",
    )
    assert studied.iterations == 100 and (tmp_path / "states.csv").exists()
    assert padmm.solve("ring:3", data="examples/readings.csv", loss=None).status == "converged"


def test_other_problems() -> None:
    own = padmm.solve("ring:3", costs=[Square(c) for c in (1, 2, 6)], dimension=1, method="nids")
    assert own.x == pytest.approx([3])
    agents = {0: {"P": np.eye(1), "q": [-4]}, 1: {"ub": 1.5}}
    assert padmm.solve("path:2", problem={"agents": agents}).x == pytest.approx([1.5])
    assert padmm.dispatch("examples/grid.m").price == pytest.approx(29)


def test_errors_and_warnings() -> None:
    for keywords in ({"loss": "cubic"}, {"l2": -1}, {"max_iter": 3}, {"tol": "small"}):
        with pytest.raises(ValueError):
            padmm.solve("ring:3", X, Y, **keywords)
    with pytest.warns(padmm.PadmmWarning):
        assert padmm.solve("ring:3", X, Y, iterations=2).status == "budget"
    assert issubclass(padmm.TracingError, Exception) and padmm.__version__


def test_a_study(tmp_path: Path) -> None:
    study = {"graphs": ["ring:3"], "problems": [{"data": (X, Y)}], "methods": ["nids", tracking]}
    first = padmm.sweep(study, tmp_path, threads=1)
    assert isinstance(first, padmm.Sweep) and isinstance(first.figures["curves"], padmm.Figure)
    assert list(first.runs["status"]) == ["converged"] * 2 and "q3" in first.summary
    assert padmm.sweep(study=study, out=tmp_path).reused == 2


def test_the_theory() -> None:
    answer = padmm.certify(tracking, graph="ring:3", mu=1, L=2)
    assert isinstance(answer, padmm.Answer) and answer.verdict == "certified"
    assert answer.lower_bound <= answer.rate < 1 and "align" in answer.latex
    assert padmm.certify(tracking, verify=STORED / "certificate.json").verdict == "certified"
    ledger = padmm.check(cases=20, seed=1, threads=1)
    assert isinstance(ledger, padmm.Ledger) and "update-6" in ledger.claims.index
    assert "tracking" in repr(padmm.methods(tracking))


def test_a_stored_checkpoint_and_stored_pickles() -> None:
    run, method = pickle.loads((STORED / "run-and-method.pickle").read_bytes())
    assert run.iterations == run.trace["iteration"].iloc[-1] == 30 and "tracking" in repr(run)
    for own in (tracking, method):
        resumed = padmm.solve(
            "ring:3", X, Y, method=own, tol=0, iterations=30, resume=STORED / "checkpoint"
        )
        assert resumed.states == pytest.approx(run.states, rel=1e-12)
