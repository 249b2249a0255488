"""Decentralized convex optimization.

>>> import padmm
>>> padmm.solve("ring:3", [[1.0], [1.0], [1.0]], [1.0, 2.0, 6.0]).x.round(6)
array([3.])
"""

from ._errors import (
    InputError,
    NoOptimumError,
    OutputError,
    PadmmError,
    PadmmWarning,
    SettingError,
    UnsupportedError,
)
from ._native import VERSION as __version__
from ._run import Run
from ._solve import dispatch, solve
from ._studies import Figure, Sweep, sweep
from ._theory import Answer, Ledger, certify, check, conform, methods
from ._tracing.agents import Agents
from ._tracing.method import Method, Parameter, method
from ._tracing.network import Network
from ._tracing.setup import Setup, Step
from ._tracing.symbols import TracingError

__all__ = [
    "Agents",
    "Answer",
    "Figure",
    "InputError",
    "Ledger",
    "Method",
    "Network",
    "NoOptimumError",
    "OutputError",
    "PadmmError",
    "PadmmWarning",
    "Parameter",
    "Run",
    "SettingError",
    "Setup",
    "Step",
    "Sweep",
    "TracingError",
    "UnsupportedError",
    "__version__",
    "certify",
    "check",
    "conform",
    "dispatch",
    "method",
    "methods",
    "solve",
    "sweep",
]
