"""The prox of a smooth cost that offers only its gradient."""

from collections import deque
from collections.abc import Callable

import numpy as np

from ._arrays import Vector
from ._errors import SettingError

Gradient = Callable[[Vector], Vector]

TOLERANCE = 1e-13
# Where rounding in the gradient stops all progress, this much is taken.
STALLED = 1e-9
PATIENCE = 20
STEPS = 2000
TRIALS = 60
MEMORY = 10


def prox_by_descent(gradient: Gradient, v: Vector, weight: float, start: Vector) -> Vector:
    """`argmin f(x) + (weight/2)‖x − v‖²`, by L-BFGS.

    It uses slopes alone, since values cannot place a minimum beyond half the digits.
    """

    def slope_at(x: Vector) -> Vector:
        return gradient(x) + weight * (x - v)

    x = start
    slope = slope_at(x)
    first = least = np.linalg.norm(slope)
    pairs: deque[tuple[Vector, Vector]] = deque(maxlen=MEMORY)
    idle = 0
    for _ in range(STEPS):
        left = np.linalg.norm(slope)
        size = first + weight * (np.linalg.norm(x) + np.linalg.norm(v))
        idle = 0 if left < least else idle + 1
        least = min(least, left)
        if left <= (STALLED if idle >= PATIENCE else TOLERANCE) * size or not np.isfinite(left):
            return x if np.isfinite(left) else x + np.nan
        step, next_slope = search(slope_at, x, slope, direction(slope, pairs, weight))
        if step @ (next_slope - slope) > 0:
            pairs.append((step, next_slope - slope))
        x = x + step
        slope = next_slope
    raise SettingError(
        "no prox could be found from `gradient`, so the cost has kinks, is not convex or is badly "
        'scaled; give it a `prox`, or use method="subgradient"',
        "costs",
    )


def direction(slope: Vector, pairs: deque[tuple[Vector, Vector]], weight: float) -> Vector:
    """The two-loop recursion."""
    rest = -slope
    shares = []
    for step, change in reversed(pairs):
        shares.append(step @ rest / (step @ change))
        rest = rest - shares[-1] * change
    if not pairs:
        return rest / weight
    step, change = pairs[-1]
    rest = rest * (step @ change) / (change @ change)
    for (step, change), share in zip(pairs, reversed(shares), strict=True):
        rest = rest + (share - change @ rest / (step @ change)) * step
    return rest


def search(slope_at: Gradient, x: Vector, slope: Vector, along: Vector) -> tuple[Vector, Vector]:
    """A step after which the slope along the line has shrunk, and the whole slope there."""
    first = float(slope @ along)
    short, long, length = 0.0, np.inf, 1.0
    for _ in range(TRIALS):
        step = length * along
        slope = slope_at(x + step)
        now = float(slope @ along)
        if 0.9 * first <= now <= -0.1 * first:
            break
        if now < 0:
            short = length
            length = min(4 * length, (short + long) / 2)
        else:
            long = length
            secant = first / (first - now) if short == 0 and np.isfinite(now) else 0.5
            length = short + (long - short) * max(secant, 1e-3)
    return step, slope
