"""A default solve beside scikit-learn, on data of real size. All times are CPU times."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.linear_model import Lasso, LogisticRegression
from sklearn.svm import LinearSVC

import shapes
from harness import Floats, fastest, report, solve
from shapes import Features


@dataclass
class Case:
    name: str
    features: Features
    targets: Floats
    # A scikit-learn estimator with the same objective.
    peer: Any
    loss: str = "logistic"
    l1: float = 0.0
    l2: float = 0.0
    graph: str = "ring:8"

    def objective(self, x: Floats) -> float:
        z, y = self.features @ x, self.targets
        losses = {
            "logistic": np.logaddexp(0, -y * z),
            "hinge": np.maximum(0, 1 - y * z),
            "least-squares": (z - y) ** 2 / 2,
        }
        return float(losses[self.loss].mean() + self.l1 * np.abs(x).sum() + self.l2 / 2 * x @ x)

    def fit_seconds(self) -> float:
        started = time.process_time()
        self.peer.fit(self.features, self.targets)
        return time.process_time() - started


def logistic(
    name: str, features: Features, solver: str, l2: float = 1e-4, graph: str = "ring:8"
) -> Case:
    strength = 1 / (l2 * features.shape[0])
    peer = LogisticRegression(solver=solver, C=strength, fit_intercept=False, tol=1e-10)
    name = f"{name}, against `{solver}`"
    return Case(name, features, shapes.classes(features), peer, l2=l2, graph=graph)


def compare(folder: Path, case: Case) -> None:
    """padmm's time includes reading the file, and the peer's is its fit alone."""
    path = shapes.save(folder, case.features, case.targets)
    options: list[str | float] = ["--graph", case.graph, "--data", str(path), "--loss", case.loss]
    options += ["--l1", case.l1, "--l2", case.l2]
    result = solve(*options, "--no-reference")
    assert result["status"] == "converged", case.name
    ours, theirs, with_reference, without = fastest(
        lambda: solve(*options, "--no-reference")["cpu"],
        case.fit_seconds,
        lambda: solve(*options, "--iterations", 0)["cpu"],
        lambda: solve(*options, "--iterations", 0, "--no-reference")["cpu"],
        repeats=3,
    )
    excess = result["objective"] - case.objective(case.peer.coef_.ravel())
    assert excess <= 1e-9, f"{case.name}: {excess:.1e} above the peer's objective"
    measured = f"{ours / theirs:.1f}× ({ours:.2f} s, {theirs:.3f})"
    measured += f"; {result['iterations']} iterations; reference {with_reference - without:.2f} s"
    if excess < -1e-9:
        measured += f"; the peer ends {-excess:.0e} above the optimum"
    report(case.name, measured)


def paper_shapes(folder: Path) -> None:
    compare(folder, logistic("as rcv1", shapes.text(20_242, 47_236, 75), "newton-cg"))
    compare(folder, logistic("as real-sim", shapes.text(72_309, 20_958, 51), "newton-cg"))
    compare(folder, logistic("as covtype", shapes.survey(581_012), "newton-cholesky"))
    compare(folder, logistic("as MNIST", shapes.images(60_000), "newton-cholesky"))
    levels = sparse.csr_matrix(shapes.one_hot(20_000, [10] * 10))
    compare(folder, logistic("one-hot", levels, "newton-cholesky", 1e-3, "grid:3x4"))


def hard_cases(folder: Path) -> None:
    text = shapes.text(20_242, 47_236, 75)
    lasso = Lasso(alpha=2e-5, fit_intercept=False, tol=1e-10, max_iter=100_000)
    readings = shapes.readings(text, share=0.01)
    compare(folder, Case("lasso, against `Lasso`", text, readings, lasso, "least-squares", l1=2e-5))

    table = shapes.correlated(6000, 1200, 0.95)
    compare(folder, logistic("1,200 correlated columns", table, "newton-cholesky"))
    counts = shapes.words(1000, 850, 20)
    compare(folder, logistic("850 word counts", counts, "newton-cg", 1e-3, "grid:3x4"))

    table, classes = shapes.separable(36, 16)
    svm = LinearSVC(loss="hinge", C=1e3 / 36, fit_intercept=False, tol=1e-10, max_iter=10**7)
    svm.set_params(random_state=0)
    name = "separable hinge, against `LinearSVC`"
    compare(folder, Case(name, table, classes, svm, "hinge", l2=1e-3, graph="grid:3x4"))
