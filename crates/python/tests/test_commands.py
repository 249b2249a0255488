import os
import re
import signal
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import padmm

ENDLESS = {"tol": 0, "iterations": 10**12}


def test_check_certify_and_dispatch_are_the_command_lines(command: Callable[..., Any]) -> None:
    assert padmm.check(cases=100, seed=3).details == command("check", "--cases=100", "--seed=3")
    answer = padmm.certify(graph=nx.cycle_graph(4), mu=1, L=10, set={"rho": 1})
    assert answer.details == command("certify", "--graph=ring:4", "--mu=1", "--L=10", "--set=rho=1")
    assert "\\" in answer.latex
    run = padmm.dispatch("examples/grid.m")
    assert run.generators == command("dispatch", "examples/grid.m")["generators"]


def test_a_dict_gives_the_study_of_a_file(tmp_path: Path) -> None:
    table = pd.read_csv("examples/readings.csv")
    study = {
        "trials": 2,
        "graphs": [nx.cycle_graph(9)],
        "problems": [{"name": "=NA", "data": table, "partition": "shuffled"}],
        "methods": [{"name": "parallel-admm", "rho": np.array([0.5, 2.0])}],
    }
    (tmp_path / "study.toml").write_text(
        'trials = 2\ngraphs = ["ring:9"]\nmethods = [{ name = "parallel-admm", rho = [0.5, 2] }]\n'
        f"problems = [{{ data = '{Path('examples/readings.csv').resolve()}', "
        "partition = 'shuffled' }]"
    )
    own, stored = padmm.sweep(study), padmm.sweep(tmp_path / "study.toml")
    assert own.traces["residual"].tolist() == stored.traces["residual"].tolist()
    assert own.runs["problem"].tolist() == ["=NA"] * 4
    assert own.summary["converged"].min() == 2
    (figure,) = own.figures.values()
    figure.save(tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_shards_store_the_runs_of_a_later_sweep(tmp_path: Path) -> None:
    study = {"graphs": "ring:4", "problems": [{"generate": "gaussian"}], "methods": ["nids"]}
    whole = padmm.sweep(study | {"trials": 2, "figures": []}, tmp_path)
    for shard in ("1/2", "2/2"):
        part = padmm.sweep(study | {"trials": 6, "figures": []}, tmp_path, shard=shard)
        assert part.runs.empty and repr(part).startswith(f"shard {shard}, 3 runs")
    merged = padmm.sweep(study | {"trials": 6, "figures": []}, tmp_path)
    assert merged.reused == 6
    assert merged.runs["residual"].tolist()[:2] == whole.runs["residual"].tolist()
    with pytest.raises(padmm.SettingError, match="`shard` needs `out`"):
        padmm.sweep(study, shard="1/2")
    with pytest.raises(padmm.SettingError, match="I must be from 1 to 2"):
        padmm.sweep(study, tmp_path, shard="0/2")


def test_changed_rows_are_not_taken_for_stored_ones(rows: Any, tmp_path: Path) -> None:
    def reused(y: np.ndarray) -> int:
        study = {"graphs": [[(0, 1)]], "problems": [{"data": (rows[0], y)}], "methods": ["nids"]}
        return padmm.sweep(study | {"figures": []}, tmp_path).reused

    assert [reused(rows[1]), reused(rows[1].copy()), reused(rows[1] + 1)] == [0, 1, 0]


def test_a_notebook_shows_users_text_as_text() -> None:
    page = padmm.solve("path:2", pd.DataFrame({"<b>": [1, 2], "y": [2, 4]}))._repr_html_()
    assert "&lt;b&gt;" in page and "<b>" not in page and "data:image/svg+xml" in page


class Slow:
    def value(self, x: np.ndarray) -> float:
        return 0.0

    def prox(self, v: np.ndarray, weight: float) -> np.ndarray:
        time.sleep(0.01)
        return v


@pytest.mark.parametrize(
    "call",
    [
        lambda: padmm.solve("ring:9", generate="planted", **ENDLESS),
        lambda: padmm.solve("ring:9", costs=[Slow()] * 9, dimension=1, **ENDLESS),
        lambda: padmm.check(cases=10**7),
        lambda: padmm.certify("opapc", "ring:9", mu=1, L=10),
        lambda: padmm.sweep(
            {"graphs": ["ring:9"], "problems": [{"generate": "planted"}], "methods": ["nids"]}
            | {"tolerance": 0, "iterations": 10**12}
        ),
    ],
)
def test_ctrl_c_ends_a_long_call_and_its_threads(call: Callable[[], object]) -> None:
    threads = len(os.listdir("/proc/self/task"))
    # The timer runs only if the call lets go of the interpreter.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        call()
    for _ in range(600):
        if len(os.listdir("/proc/self/task")) <= threads:
            return
        time.sleep(0.1)
    pytest.fail("the work goes on")


@pytest.mark.filterwarnings("ignore::padmm.PadmmWarning")
@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples_run(page: str, tmp_path: Path, monkeypatch: Any, capsys: Any) -> None:
    example = r"```python\n(.*?)```(?:\n\n```output\n(.*?)```)?"
    blocks = re.findall(example, Path(page).read_text("utf-8"), re.DOTALL)
    (tmp_path / "examples").symlink_to(Path("examples").resolve())
    monkeypatch.chdir(tmp_path)
    names: dict[str, Any] = {"__name__": "__main__"}
    for block, output in blocks:
        exec(block, names)
        printed = capsys.readouterr().out
        assert printed == output or not output
    assert names["run"].status == "converged"


def test_a_fault_in_a_dict_is_named_by_its_entry() -> None:
    problems = [{"generate": "gaussian"}, {"generate": "planted", "l2": -1}]
    with pytest.raises(ValueError, match=r'study\["problems"\]\[1\]: l2'):
        padmm.sweep({"graphs": "ring:4", "problems": problems, "methods": ["nids"]})


def test_a_study_takes_a_problem_as_a_dict_but_no_bounds_by_name() -> None:
    agents = {i: {"P": [[1.0]], "q": [-float(i)]} for i in range(3)}
    study = {"graphs": "ring:3", "methods": ["parallel-admm"], "figures": []}
    runs = padmm.sweep(study | {"problems": [{"problem": {"agents": agents}}]}).runs
    assert list(runs["status"]) == ["converged"]
    with pytest.raises(ValueError, match="`lower` does not go by feature"):
        padmm.sweep(study | {"problems": [{"generate": "gaussian", "lower": {"x1": 0}}]})
