"""`check`, `certify`, the conformance suite and the list of methods."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _native
from ._display import text_html
from ._graphs import source_of
from ._keywords import command_line, errors_in_python_terms, is_truth, thread_count, warn
from ._run import Run
from ._solve import call
from ._tracing.method import Method, programs_of, take_method

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Report:
    #: What the command prints under `--json`.
    details: dict[str, Any]
    _text: str

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        return text_html(self._text)


class Ledger(Report):
    """The paper's claims after their trial."""

    @property
    def claims(self) -> pd.DataFrame:
        """A row for each, by its id."""
        import pandas as pd

        return pd.DataFrame(self.details["claims"]).set_index("id")

    @property
    def as_expected(self) -> bool:
        """Whether every verdict is the one on record."""
        return all(claim["verdict"] == claim["expected"] for claim in self.details["claims"])


@dataclass(frozen=True, repr=False)
class Answer(Report):
    """What `certify` found. Every field of `padmm certify --json` is an attribute too.

    It is true only if the verdict is `certified`.
    """

    #: `certified`, `refuted`, `unknown` or `unsupported`.
    verdict: str
    rate: float | None
    #: The function and the statement, if it is certified.
    latex: str | None
    _programs: tuple[str, ...] = field(default=(), compare=False)

    def __bool__(self) -> bool:
        return self.verdict == "certified"

    def replay(self) -> Run:
        """Takes the run that refuted the method again.

        >>> import padmm
        >>> answer = padmm.certify("extra", "ring:4", mu=1, L=10, set={"step": 1})
        >>> answer.verdict, answer.replay().status
        ('refuted', 'diverged')
        """
        if self.verdict != "refuted":
            raise ValueError(f"only a refutation has a run to replay, and this is {self.verdict}")
        solved = call(self.counterexample["arguments"], list(self._programs), True, None, None)
        return Run(solved, {}, list(solved.remarks))

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("details", ()):
            return self.details[name]
        raise AttributeError(f"this answer has no `{name}`")


def report(command: str, keywords: dict[str, Any], programs: list[str]) -> Any:
    threads = thread_count(keywords.pop("threads", None))
    words = command_line(command, keywords)
    with errors_in_python_terms():
        found = json.loads(_native.report(words, programs, threads))
    warn(found["remarks"], depth=2)
    return found


def check(**keywords: Any) -> Ledger:
    """Puts the paper's claims on trial. The keywords are `cases`, `seed` and `threads`.

    >>> import padmm
    >>> padmm.check(cases=200).as_expected
    True
    """
    found = report("check", keywords, [])
    return Ledger(found["json"], found["text"])


def certify(method: str | Method | None = None, graph: Any = None, **keywords: Any) -> Answer:
    """Finds a method's Lyapunov function from its own code, and checks it exactly.

    The keywords are the flags of `padmm certify --help`. With `verify`, `method` is needed only if
    it is one of your own.

    >>> import padmm
    >>> answer = padmm.certify("svl", sigma=0.6, mu=1, L=10)
    >>> answer.verdict, round(answer.rate, 2)
    ('certified', 0.87)
    """
    source = None if graph is None else source_of("graph", graph)
    keywords.update(method=method, graph=source and source.path)
    programs = take_method(keywords)
    if programs and keywords.get("verify") is not None:
        del keywords["method"]
    if is_truth(keywords.get("latex")):
        del keywords["latex"]
    found = report("certify", keywords, programs)
    details = found["json"]
    # The command line does not know a method written in Python.
    text = re.sub(r"(?m)^(replay +).*$", r"\1call .replay() on this answer", found["text"])
    verdict, rate = details["verdict"], details["rate"]
    return Answer(details, text, verdict, rate, found["latex"], tuple(programs))


def conform(method: Method) -> None:
    """Runs the conformance suite, and raises `AssertionError` with what it finds wrong."""
    programs = programs_of([method])
    with errors_in_python_terms():
        fault = _native.conform(method.name, programs)
    if fault is not None:
        raise AssertionError(fault)


def methods(*own: Method) -> Report:
    """Every method with its parameters, defaults and needs, and any of your own.

    >>> import padmm
    >>> "relaxed-admm" in repr(padmm.methods())
    True
    """
    return Report({}, report("methods", {}, programs_of(own))["text"])
