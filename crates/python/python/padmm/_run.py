"""The result of `solve` and `dispatch`."""

from __future__ import annotations

import io
import json
import os
import re
import tempfile
from collections.abc import Hashable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Vector
from ._display import image_html, text_html
from ._errors import PadmmError
from ._frames import read_table
from ._native import Solved

if TYPE_CHECKING:
    import pandas as pd


INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def nodes_behind(labels: list[str], nodes: Mapping[str, Hashable]) -> list[Hashable]:
    """The user's own objects, or else integers if the labels of a file or generator all are."""
    if not nodes and all(map(INTEGER.fullmatch, labels)):
        return list(map(int, labels))
    return [nodes.get(label, label) for label in labels]


class Run:
    """A finished run. Every field of `padmm solve --json` is an attribute too.

    >>> import padmm
    >>> run = padmm.solve([("a", "b")], [[1.0], [1.0]], [1.0, 3.0])
    >>> run.status, run.labels, run.states.round(6).tolist(), run.agents
    ('converged', ['a', 'b'], [[2.0], [2.0]], 2)
    """

    #: `converged`, `budget`, `diverged`, `numerical-error` or `interrupted`.
    status: str
    iterations: int
    #: The mean state, in the order of `features`.
    x: Vector
    features: list[str]
    #: Each agent's state, as a row, in the order of `labels`.
    states: Vector
    #: The graph's own nodes.
    labels: list[Hashable]
    #: What `padmm solve --json` prints.
    details: dict[str, Any]
    #: The notes and warnings.
    remarks: list[str]

    def __init__(self, solved: Solved, nodes: Mapping[str, Hashable], remarks: list[str]) -> None:
        self._solved: Solved | None = solved
        self.details = json.loads(solved.json())
        self.status = self.details["status"]
        self.iterations = self.details["iterations"]
        self.x = np.array(self.details["x"], dtype=float)
        self.features = self.details["features"]
        self.labels = nodes_behind(solved.labels(), nodes)
        self.states = np.frombuffer(solved.states()).reshape(len(self.labels), -1)
        self.remarks = remarks

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("details", ()):
            return self.details[name]
        raise AttributeError(f"this run has no `{name}`")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.details})

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_table": self._table, "_text": self._text, "_solved": None}

    @property
    def _engine(self) -> Solved:
        if self._solved is None:
            raise PadmmError("a run that was copied or pickled cannot be drawn; plot its `trace`")
        return self._solved

    @cached_property
    def _table(self) -> str:
        return self._engine.trace()

    @cached_property
    def _text(self) -> str:
        return self._engine.summary.rstrip()

    @cached_property
    def trace(self) -> pd.DataFrame:
        """The errors and costs along the run."""
        return read_table(io.StringIO(self._table))

    @property
    def coefficients(self) -> pd.Series:
        """`x`, by the names of the features."""
        import pandas as pd

        return pd.Series(self.x, index=self.features, name="x")

    def to_frame(self) -> pd.DataFrame:
        """`states`, with the labels and the names of the features."""
        import pandas as pd

        agents = pd.Index(self.labels, name="agent", tupleize_cols=False)
        return pd.DataFrame(self.states, index=agents, columns=self.features)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draws the trace as SVG, PNG, PDF, or .tex for pgfplots."""
        if self.trace.empty:
            raise PadmmError("the run was made with `trace=False`, so there is nothing to draw")
        self._engine.plot(path)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        if self._solved is None or self.trace.empty:
            return text_html(self._text)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "run.svg")
            self.plot(path)
            return text_html(self._text) + image_html(path.read_text("utf-8"), "the run's errors")
