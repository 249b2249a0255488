"""Costs of the user's own."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ._agreement import disagreement
from ._arrays import Vector, floats_of, word_of
from ._errors import SettingError
from ._prox import prox_by_descent

PROBES = 20
NUDGE = 1e-4


class Oracles:
    """One agent's cost as the engine calls it: on bytes, with each result checked."""

    def __init__(self, cost: Any, label: str, origin: Vector, needs_prox: bool) -> None:
        self._cost = cost
        self._label = label
        self._origin = origin
        self._dimension = len(origin)
        has = {name: callable(getattr(cost, name, None)) for name in ("value", "prox", "gradient")}
        if not (has["value"] and (has["prox"] or has["gradient"])):
            raise SettingError(
                f"`costs`: that of agent {label} needs value(x), "
                "and prox(v, weight) or gradient(x)",
                "costs",
            )
        self._has_prox = has["prox"]
        self.value = self._noted("value", lambda x: self._value(np.frombuffer(x)))
        self.prox = self._noted("prox", self._prox) if has["prox"] or needs_prox else None
        self.gradient = self.typical_curvature = None
        if has["gradient"]:
            self.gradient = self._noted("gradient", lambda x: self._gradient(np.frombuffer(x)))
            self.typical_curvature = self._noted("gradient", self._typical_curvature)()
        self.curvature = self._noted("curvature", self._curvature)()

    def doubt(self) -> str | None:
        """A warning, if the cost's own oracles contradict each other."""
        fault = disagreement(
            self._origin,
            self._noted("value", self._value),
            self._noted("prox", self._own_prox) if self._has_prox else None,
            self._noted("gradient", self._gradient) if self.gradient else None,
        )
        return fault and f"the answer may be wrong, since for agent {self._label} {fault}"

    def _noted(self, oracle: str, call: Callable[..., Any]) -> Callable[..., Any]:
        def noted(*arguments: Any) -> Any:
            try:
                return call(*arguments)
            except Exception as error:
                error.add_note(f"in `costs`: the {oracle} of agent {self._label}")
                raise

        return noted

    def _numbers(self, oracle: str, result: Any, count: int) -> Vector:
        if result is None:
            raise SettingError(f"`{oracle}` returned nothing; it must return its result", "costs")
        numbers = floats_of(f"{oracle}'s result", np.ravel(result))
        if numbers.size != count:
            raise SettingError(f"`{oracle}` returned {numbers.size} numbers, not {count}", "costs")
        return numbers

    def _value(self, x: Vector) -> float:
        return float(self._numbers("value", self._cost.value(x), 1)[0])

    def _gradient(self, x: Vector) -> Vector:
        if self._origin.any() and not x.any():
            return self._gradient_at_zero()
        return self._numbers("gradient", self._cost.gradient(x.copy()), self._dimension)

    def _gradient_at_zero(self) -> Vector:
        """The engine asks for it, but a cost that was given a start need not be defined there."""
        try:
            with np.errstate(all="ignore"):
                gradient = self._cost.gradient(np.zeros(self._dimension))
        except (ArithmeticError, ValueError):
            return np.full(self._dimension, np.nan)
        return self._numbers("gradient", gradient, self._dimension)

    def _prox(self, v: bytearray, weight: float, start: bytearray) -> Vector:
        if not self._has_prox:
            return prox_by_descent(self._gradient, np.frombuffer(v), weight, np.frombuffer(start))
        return self._own_prox(np.frombuffer(v), weight)

    def _own_prox(self, v: Vector, weight: float) -> Vector:
        return self._numbers("prox", self._cost.prox(v, weight), self._dimension)

    def _typical_curvature(self) -> float | None:
        """The geometric mean of some of the Hessian's diagonal at the start. It guides `auto`."""
        at_start = self._gradient(self._origin)
        diagonal = []
        for j in range(0, self._dimension, -(-self._dimension // PROBES)):
            nudged = np.zeros(self._dimension)
            nudged[j] = NUDGE
            rise = self._gradient(self._origin + nudged)[j] - at_start[j]
            # Across a kink, half the way gives as much.
            half = self._gradient(self._origin + nudged / 2)[j] - at_start[j]
            if 0 < half < 0.9 * rise < np.inf:
                diagonal.append(rise / NUDGE)
        return float(np.exp(np.mean(np.log(diagonal)))) if diagonal else None

    def _curvature(self) -> tuple[float, float] | None:
        given = getattr(self._cost, "curvature", None)
        given = given() if callable(given) else given
        if given is None:
            return None
        if np.size(given) != 2:
            raise SettingError(f"`curvature` must be a pair (mu, L), not {given!r:.60}", "costs")
        least, greatest = self._numbers("curvature", given, 2)
        return float(least), float(greatest)


class OwnCosts:
    """Gives the agents' oracles once their labels are known, and keeps any doubt about them."""

    def __init__(self, costs: Any, dimension: int) -> None:
        if isinstance(costs, str) or not isinstance(costs, Iterable):
            raise SettingError(
                "`costs` must be a list with a cost for each agent, or a dict by node", "costs"
            )
        self._costs = costs
        self.dimension = dimension
        self.doubts: list[str] = []
        self._origin = np.zeros(dimension)

    def start_near(self, start: Any) -> None:
        """Tries the oracles around this number or vector. The engine judges any other start."""
        is_numeric = isinstance(start, int | float | np.number | np.ndarray)
        if is_numeric and np.size(start) in (1, self.dimension):
            self._origin += np.asarray(start, float)

    def oracles(self, labels: list[str], needs_prox: bool) -> list[Oracles]:
        costs = self._costs
        ordered = by_labels(costs, labels) if isinstance(costs, Mapping) else list(costs)
        if len(ordered) != len(labels):
            raise SettingError(
                f"`costs` has {len(ordered)} entries, for {len(labels)} agents", "costs"
            )
        pairs = zip(ordered, labels, strict=True)
        oracles = [Oracles(cost, label, self._origin, needs_prox) for cost, label in pairs]
        self.doubts = list(islice(filter(None, map(Oracles.doubt, oracles)), 1))
        return oracles


def by_labels(costs: Mapping[Hashable, Any], labels: list[str]) -> list[Any]:
    by_label = {word_of(node): cost for node, cost in costs.items()}
    for label in labels:
        if label not in by_label:
            raise SettingError(f"`costs` has none for agent {label}", "costs")
    if len(costs) > len(labels):
        raise SettingError(f"`costs` has {len(costs)} entries, for {len(labels)} agents", "costs")
    return [by_label[label] for label in labels]
