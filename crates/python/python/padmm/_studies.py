"""`sweep`, and what it returns."""

from __future__ import annotations

import json
import math
import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._arrays import is_a, is_frame, is_series
from ._coordinates import BY_NAME
from ._display import image_html, text_html
from ._errors import PadmmError, SettingError, warn
from ._frames import read_table
from ._graphs import source_of
from ._keywords import is_path, settings_of
from ._native import Input
from ._problems import lend_problem
from ._solve import start_rows, states_table
from ._tables import lend_rows
from ._tracing.method import Method, programs_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Figure:
    """A figure of a study. It shows itself in a notebook."""

    name: str
    #: The content of each file that was drawn, by its extension.
    files: dict[str, bytes] = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it in the format that the extension names."""
        extension = Path(path).suffix.lstrip(".").lower()
        if extension not in self.files:
            drawn = ", ".join(self.files)
            raise PadmmError(f"the figure was drawn as {drawn}; ask for others with `formats`")
        Path(path).write_bytes(self.files[extension])

    def _repr_png_(self) -> bytes | None:
        return self.files.get("png")

    def _repr_html_(self) -> str | None:
        return image_html(self.files["svg"].decode(), self.name) if "svg" in self.files else None


@dataclass(frozen=True, repr=False, eq=False)
class Sweep:
    """A finished study. A shard of one has empty tables and no figures."""

    #: A row for each run.
    runs: pd.DataFrame
    #: Empty unless the study keeps traces.
    traces: pd.DataFrame
    summary: pd.DataFrame
    figures: dict[str, Figure]
    #: How many runs an earlier sweep into `out` had stored.
    reused: int
    #: The notes and warnings.
    remarks: list[str]
    _text: str

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        images = (figure._repr_html_() or "" for figure in self.figures.values())
        return text_html(self._text) + "".join(images)


def sweep(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    methods: Iterable[Method] = (),
    shard: str | None = None,
    threads: int | None = None,
) -> Sweep:
    """Runs a study: a TOML file, or a dict with the same keys.

    A dict may hold graphs, data and methods themselves in place of their names. `methods` has those
    of your own that a file names. With `out`, the tables and figures stay in that folder, and a
    later sweep reuses its runs. With `shard="2/8"` it only stores the second of eight shares of the
    runs there, and a later sweep without `shard` makes the tables.

    >>> import padmm
    >>> study = {"graphs": ["ring:5"], "problems": [{"generate": "gaussian"}], "trials": 3}
    >>> result = padmm.sweep(study | {"methods": ["parallel-admm", "nids"], "figures": []})
    >>> len(result.runs), sorted(set(result.runs["method"]))
    (6, ['nids', 'parallel-admm'])
    """
    if not (out is None or is_path(out)):
        raise SettingError(f"`out` must be a folder, not {out!r:.60}", "out")
    if shard is not None and out is None:
        raise SettingError("`shard` needs `out`, the folder that all shards store runs in", "shard")
    document = Document([methods] if isinstance(methods, Method) else list(methods))
    if isinstance(study, Mapping):
        file, text = None, json.dumps(document.of_study(study))
    elif is_path(study):
        file, text = os.fsdecode(study), ""
    else:
        raise SettingError(f"`study` must be a file or a dict, not {study!r:.60}", "study")
    programs = programs_of(document.methods)
    settings = settings_of({"shard": shard, "threads": threads})
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch if out is None else out)
        before = versions(folder)
        report = json.loads(_native.sweep(file, text, str(folder), settings, programs))
        warn(report["remarks"], depth=1)
        if shard is not None:
            return stored_shard(shard, report)
        written = [
            path for path, version in versions(folder).items() if before.get(path) != version
        ]
        return Sweep(
            runs=table(folder / "runs.csv"),
            traces=table(folder / "traces.csv"),
            summary=table(folder / "summary.csv"),
            figures=figures_among(written),
            reused=report["reused"],
            remarks=report["remarks"],
            _text=report["text"],
        )


def stored_shard(shard: str, report: Mapping[str, Any]) -> Sweep:
    """Any tables in the folder are those of an earlier sweep, so none are read."""
    import pandas as pd

    return Sweep(
        runs=pd.DataFrame(),
        traces=pd.DataFrame(),
        summary=pd.DataFrame(),
        figures={},
        reused=report["reused"],
        remarks=report["remarks"],
        _text=f"shard {shard}, {report['runs']} runs, {report['reused']} of them stored before",
    )


class Document:
    """Spells a dict as a study's file would, and keeps the objects that it then names."""

    def __init__(self, methods: list[Method]) -> None:
        self.methods = methods
        self.lent: list[object] = []

    def of_study(self, study: Mapping[str, Any]) -> Any:
        study = dict(study)
        for key, spell in (("graphs", self.graph), ("problems", self.problem)):
            if study.get(key) is not None:
                entries = study[key] if isinstance(study[key], list | tuple) else [study[key]]
                study[key] = [spell(entry, number) for number, entry in enumerate(entries, 1)]
        start = study.get("start")
        if isinstance(start, Iterable) and not is_path(start) and not isinstance(start, Mapping):
            study["start"] = self.states(start)
        return self.plain("study", study)

    def states(self, start: Any) -> str:
        if is_frame(start):
            table = Input.table("start", states_table(start))
            self.lent.append(table)
            return table.path
        return "states:" + "/".join(",".join(map(repr, row)) for row in start_rows(start))

    def graph(self, entry: Any, number: int) -> Any:
        if is_path(entry):
            return entry
        entry = dict(entry) if isinstance(entry, Mapping) else {"source": entry}
        if "source" not in entry and any(is_a(one, "networkx", "Graph") for one in entry.values()):
            raise SettingError(
                '`graphs` is a list; to name one, write {"name": …, "source": graph}', "graphs"
            )
        for key in ("source", "weights"):
            if entry.get(key) is not None and not is_path(entry[key]):
                source = source_of(f"graph {number}", entry[key])
                self.lent.append(source)
                entry[key] = source.path
                entry.setdefault("name", f"graph {number}")
        return entry

    def problem(self, entry: Any, number: int) -> Any:
        if isinstance(entry, tuple) or is_frame(entry):
            entry = {"data": entry}
        if not isinstance(entry, Mapping):
            return entry
        entry = dict(entry)
        lent = lend_problem(entry)
        data = entry.get("data")
        if data is not None and not is_path(data):
            X, y = data if isinstance(data, tuple | list) and len(data) == 2 else (data, None)
            lent += lend_rows(X, y, entry)
        self.lent += lent
        return {"name": f"problem {number}", **entry} if lent else entry

    def plain(self, key: str, value: Any) -> Any:
        if isinstance(value, Method):
            self.methods.append(value)
            return value.name
        if key in BY_NAME and (is_series(value) or is_by_name(value)):
            raise SettingError(
                f"in a study, `{key}` does not go by feature, and a list is a grid; "
                'for a bound on each coordinate write a text such as "0,-inf,1"',
                key,
            )
        # In a method's entry a vector is a grid, but a matrix can only be states.
        if key == "start" and getattr(value, "ndim", 0) == 2:
            return self.states(value)
        if isinstance(value, Mapping):
            given = ((str(key), entry) for key, entry in value.items() if entry is not None)
            return {key: self.plain(key, entry) for key, entry in given}
        if hasattr(value, "tolist"):
            return self.plain(key, value.tolist())
        if isinstance(value, list | tuple | range):
            return [self.plain(key, entry) for entry in value]
        if isinstance(value, float) and not math.isfinite(value):
            return str(value)
        if isinstance(value, int | float):
            return value
        if is_path(value):
            return os.fsdecode(value)
        raise SettingError(f"`{key}` cannot hold {value!r:.60}", key)


def is_by_name(value: object) -> bool:
    """A grid's own dict holds lists."""
    return isinstance(value, dict) and all(isinstance(one, Real) for one in value.values())


def versions(folder: Path) -> dict[Path, tuple[int, int]]:
    """Tells the files that a sweep wrote from those that were there before."""
    found = ((path, path.stat()) for path in sorted(folder.glob("*.*")) if path.is_file())
    return {path: (status.st_ino, status.st_mtime_ns) for path, status in found}


def figures_among(paths: list[Path]) -> dict[str, Figure]:
    figures: dict[str, Figure] = {}
    for path in paths:
        if path.suffix in (".svg", ".png", ".pdf", ".tex") and path.name != "summary.tex":
            figure = figures.setdefault(path.stem, Figure(path.stem, {}))
            figure.files[path.suffix[1:]] = path.read_bytes()
    return figures


def table(path: Path) -> pd.DataFrame:
    import pandas as pd

    return read_table(path) if path.exists() else pd.DataFrame()
