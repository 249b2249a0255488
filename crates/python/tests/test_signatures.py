"""The signatures are written by hand, so that editors see them. The engine has the last word."""

import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

import padmm
from padmm import _native

DESCRIPTIONS = json.loads(_native.defaults())
COMMANDS = ["solve", "dispatch", "certify", "check", "sweep"]
# Arguments that no description holds.
BESIDES = {
    "solve": {"X", "y", "costs"},
    "dispatch": {"case"},
    "sweep": {"study", "out", "methods"},
}
# Where Python's default is its own: a run keeps its trace, and `costs` must be given a dimension.
OWN_DEFAULTS = {"trace": True, "dimension": None}
PLANTED = {"graph": "ring:4", "generate": "planted"}


def parameters_of(command: str) -> dict[str, inspect.Parameter]:
    return dict(inspect.signature(getattr(padmm, command)).parameters)


def as_in_python(default: Any) -> Any:
    return None if default == [] else False if default == "false" else default


@pytest.mark.parametrize("command", COMMANDS)
def test_the_keywords_are_the_settings_with_their_defaults(command: str) -> None:
    parameters = parameters_of(command)
    settings = DESCRIPTIONS[command]
    assert set(parameters) - BESIDES.get(command, set()) == set(settings)
    for name, default in settings.items():
        parameter = parameters[name]
        assert parameter.annotation is not parameter.empty
        if parameter.kind is parameter.KEYWORD_ONLY:
            expected = OWN_DEFAULTS.get(name, as_in_python(default))
            assert repr(parameter.default) == repr(expected), name
        else:
            assert name in ("graph", "method")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_a_keyword(command: str) -> None:
    line = [sys.executable, "-m", "padmm", command, "--help"]
    page = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    flags = {flag.replace("-", "_") for flag in re.findall(r"(?m)^ {6}--([\w-]+)", page)}
    assert flags and flags - {"engine", "json"} <= set(parameters_of(command))


def test_every_default_may_be_written_out() -> None:
    defaults = {name: one.default for name, one in parameters_of("solve").items()}
    written_out = json.loads(json.dumps(defaults | PLANTED))
    assert padmm.solve(**written_out).x.tolist() == padmm.solve(**PLANTED).x.tolist()


def test_a_value_is_read_as_its_setting_needs() -> None:
    plain = padmm.solve(**PLANTED, l2=0.5, seed=2**64 - 1, iterations=500, threads=1)
    loose = padmm.solve(**PLANTED, l2="0.5", seed=str(2**64 - 1), iterations=5e2, threads=1.0)
    assert loose.x.tolist() == plain.x.tolist()
    assert padmm.solve(**PLANTED, drop=0.0, burst=2).status == "converged"


@pytest.mark.parametrize("header", [False, "no", 0])
def test_a_table_is_read_by_its_keywords(header: Any) -> None:
    table = "rows:1|7|2/2|1|4/3|5|6"
    run = padmm.solve("ring:3", table, header=header, delimiter="|", ignore=2, target=3)
    assert run.x == pytest.approx([2])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_files_name_need_not_be_utf_8(tmp_path: Path) -> None:
    data, states = (tmp_path / os.fsdecode(name) for name in (b"d\xe9.csv", b"s\xe9.csv"))
    data.write_text("a,y\n1,2\n2,4\n3,6\n")
    padmm.solve("ring:3", data, states=states)
    assert set(tmp_path.iterdir()) == {data, states}
