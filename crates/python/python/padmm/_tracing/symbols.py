"""The symbols that a method computes with while it is traced."""

from __future__ import annotations

import copy
import itertools
import numbers
import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np

from .._errors import PadmmError
from . import influences
from .influences import Influences

BRANCH = (
    "a method is traced once, so `if`, `while`, `and`, `or`, `max` and `min` cannot see a value; "
    "write np.where(a > b, c, d) or np.maximum(a, b), "
    "or for whole updates `with network.when(k % 5 == 0):`"
)
CONVERSION = (
    "this value is not known while the method is traced; use NumPy's functions, as in np.sqrt(a), "
    "not those of `math`, and `with network.repeat(n):` in place of range(n)"
)
WHOLE_VECTORS = (
    "a value stands for every agent's whole vector, so it has no entries and is no array; "
    "use arithmetic, at.norm(a), at.dot(a, b), at.sum_links(a), or one of np.{}"
)
NO_SUCH_FUNCTION = "np.{} cannot be traced; use arithmetic, or one of np.{}"
NO_RESULT = "; x.set(…), at.prox(…) and at.prox_with(…) write their variable and give nothing"


class TracingError(PadmmError):
    """A method does something that cannot be written down as a program."""


@dataclass
class Tape:
    """The program so far."""

    numbers: list[Any] = field(default_factory=list)
    places: dict[str, int] = field(default_factory=dict)
    #: The operations of the update that is open.
    update: list[Any] | None = None
    #: The names of all operations so far.
    used: set[str] = field(default_factory=set)
    sets_state: bool = False
    #: What the numbers that enter the step depend on.
    influences: set[str] = field(default_factory=set)
    #: The messages that are read from neighbours, and those that are sent, by name.
    heard: set[str] = field(default_factory=set)
    sent: set[str] = field(default_factory=set)

    def number(self, entry: Any, occasion: int = 0) -> Number:
        """Equal entries are one number, unless they are drawn on different occasions."""
        index = self.places.setdefault(repr((entry, occasion)), len(self.numbers))
        if index == len(self.numbers):
            self.numbers.append(entry)
        return Number(self, index, influences.of_symbol(entry))

    def symbol(self, value: object) -> Symbol:
        if isinstance(value, Symbol):
            if value.tape is not self:
                raise TracingError("this value is from another tracing; make it inside the method")
            return value
        if not isinstance(value, numbers.Real | np.bool_):
            raise TracingError(
                f"a formula takes numbers and the method's own values, not {type(value).__name__}"
                + (NO_RESULT if value is None else "")
            )
        (bits,) = struct.unpack("Q", struct.pack("d", float(value)))
        return Number(self, self.number({"constant": bits}).index, frozenset(), float(value))

    def plain(self, value: object, what: str) -> Number:
        symbol = self.symbol(value)
        if not isinstance(symbol, Number):
            raise TracingError(f"{what} must be one number for all agents, not a value of each")
        return symbol

    def use(self, value: object, what: str) -> int:
        """The index of a number that enters the step."""
        number = self.plain(value, what)
        self.influences |= number.influences
        return number.index

    def count(self, value: object, what: str, least: int) -> Number:
        number = self.plain(value, what)
        known = number.constant
        if known is not None and not (known.is_integer() and known >= least):
            raise TracingError(f"{what} must be a whole number from {least} on, not {known:g}")
        return number

    def record(self, name: str, arguments: Any = None, *, per_link: bool, scalar: bool) -> Values:
        if self.update is None:
            raise TracingError(
                "agents compute only inside `with network.update() as at:`; "
                "between updates there are only parameters, the iteration and network.uniform()"
            )
        self.used.add(name)
        self.update.append(name if arguments is None else {name: arguments})
        return Values(self, self.update, len(self.update) - 1, per_link, scalar)


def binary(function: str, *, flipped: bool = False) -> Callable[[Symbol, Any], Symbol]:
    def apply(own: Symbol, other: Any) -> Symbol:
        return combine(own.tape, function, *((other, own) if flipped else (own, other)))

    return apply


def logical(function: str) -> Callable[[Symbol, Any], Symbol]:
    def apply(own: Symbol, other: Any) -> Symbol:
        return combine(own.tape, function, own.truth(), own.tape.symbol(other).truth())

    return apply


def in_place(function: str) -> Callable[[Values, Any], Values]:
    def apply(own: Values, other: Any) -> Values:
        own.become(getattr(own, f"__{function}__")(other))
        return own

    return apply


class Symbol:
    """Arithmetic works elementwise, and a comparison gives 1 or 0."""

    tape: Tape

    __add__, __radd__ = binary("add"), binary("add", flipped=True)
    __sub__, __rsub__ = binary("subtract"), binary("subtract", flipped=True)
    __mul__, __rmul__ = binary("multiply"), binary("multiply", flipped=True)
    __truediv__, __rtruediv__ = binary("divide"), binary("divide", flipped=True)
    __pow__, __rpow__ = binary("power"), binary("power", flipped=True)
    __mod__, __rmod__ = binary("remainder"), binary("remainder", flipped=True)
    __ge__, __le__ = binary("at_least"), binary("at_least", flipped=True)
    __gt__, __lt__ = binary("above"), binary("above", flipped=True)
    __and__ = __rand__ = logical("minimum")
    __or__ = __ror__ = logical("maximum")
    at_least = __ge__

    def __hash__(self) -> int:
        # A set or a dict would look for it, and never find it.
        raise TracingError(BRANCH)

    def __eq__(self, other: object) -> Any:
        return combine(self.tape, "equal", self, other)

    def __ne__(self, other: object) -> Any:
        return (self == other) == 0

    def __floordiv__(self, other: Any) -> Symbol:
        return mapped("floor", self / other)

    def __rfloordiv__(self, other: Any) -> Symbol:
        return mapped("floor", other / self)

    def __invert__(self) -> Any:
        return self.truth() == 0

    def truth(self) -> Symbol:
        """Itself, unless it is known not to be a comparison."""
        return self

    def clip(self, min: Any = None, max: Any = None) -> Symbol:
        raised = self if min is None else combine(self.tape, "maximum", self, min)
        return raised if max is None else combine(self.tape, "minimum", raised, max)

    def __format__(self, specification: str) -> str:
        return self.__float__() if specification else repr(self)

    def __neg__(self) -> Symbol:
        return -1 * self

    def __pos__(self) -> Symbol:
        return 1 * self

    def __abs__(self) -> Symbol:
        return mapped("abs", self)

    def __bool__(self) -> NoReturn:
        raise TracingError(BRANCH)

    def __float__(self) -> NoReturn:
        raise TracingError(CONVERSION)

    __int__ = __index__ = __round__ = __float__

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TracingError(WHOLE_VECTORS.format(FUNCTIONS))

    __getitem__ = __setitem__ = __iter__ = __len__ = __array__ = _refuse
    __matmul__ = __rmatmul__ = sum = mean = dot = max = min = _refuse

    def __array_ufunc__(self, ufunc: Any, how: str, *inputs: Any, **options: Any) -> Any:
        name = {"absolute": "abs"}.get(ufunc.__name__, ufunc.__name__)
        if how != "__call__" or options or name == "matmul":
            self._refuse()
        if name in UNARY:
            return mapped(name, self)
        if name in BINARY:
            return combine(self.tape, name, *inputs)
        if name == "square":
            return self * self
        if name not in OPERATORS:
            raise TracingError(NO_SUCH_FUNCTION.format(name, FUNCTIONS))
        first, *rest = map(self.tape.symbol, inputs)
        return getattr(first, f"__{OPERATORS[name]}__")(*rest)

    def __array_function__(self, function: Any, _: Any, inputs: Any, options: Any) -> Symbol:
        if function is np.copy:
            return copy.copy(self)
        if function is np.clip:
            limits = {name.removeprefix("a_"): limit for name, limit in options.items()}
            return self.tape.symbol(inputs[0]).clip(*inputs[1:], **limits)
        if function is not np.where or len(inputs) != 3:
            self._refuse()
        a, b, c = map(self.tape.symbol, inputs)
        return combine(self.tape, "keep", a, b) + combine(self.tape, "keep", a == 0, c)


UNARY = ("abs", "sqrt", "exp", "log", "sign", "floor", "ceil", "tanh")
BINARY = ("maximum", "minimum", "power")
FUNCTIONS = ", ".join([*UNARY, *BINARY, "square", "where", "clip"])
# NumPy calls these where one of its own numbers stands left of an operator.
OPERATORS = {"add": "add", "subtract": "sub", "multiply": "mul", "divide": "truediv"}
OPERATORS |= {"remainder": "mod", "negative": "neg", "equal": "eq", "not_equal": "ne"}
OPERATORS |= {"greater": "gt", "greater_equal": "ge", "less": "lt", "less_equal": "le"}


class Number(Symbol):
    """One number for all agents: a parameter, a constant of the problem, or the iteration."""

    def __init__(
        self, tape: Tape, index: int, influences: Influences, constant: float | None = None
    ) -> None:
        self.tape = tape
        self.index = index
        self.influences = influences
        self.constant = constant
        self.is_truth = constant in (0, 1)

    def truth(self) -> Symbol:
        if not self.is_truth:
            raise TracingError("`&`, `|` and `~` take comparisons; for `k & 1` write k % 2")
        return self

    @property
    def is_iteration(self) -> bool:
        return bool(self.tape.numbers[self.index] == "iteration")


class Values(Symbol):
    """A result in an update: a vector or a scalar, for each agent or for each link."""

    def __init__(
        self, tape: Tape, update: list[Any] | None, index: int, per_link: bool, scalar: bool
    ) -> None:
        self.tape = tape
        self.update = update
        self.index = index
        self.per_link = per_link
        self.scalar = scalar

    def result(self) -> int:
        """Its place in the open update."""
        if self.update is not self.tape.update:
            raise TracingError(
                "this value was computed in another update or iteration; "
                "keep it in a setup.variable(…), with .set(…)"
            )
        return self.index

    def derive(self, name: str, arguments: Any) -> Values:
        return self.tape.record(name, arguments, per_link=self.per_link, scalar=self.scalar)

    def copy(self) -> Values:
        """A copy that later changes do not reach."""
        return self.derive("evaluate", self.result())

    __copy__ = copy

    def __deepcopy__(self, _: object) -> Values:
        return self.copy()

    def become(self, result: Values) -> None:
        """Every name of this value then has the result, as with an array."""
        self.index = result.index
        self.scalar = result.scalar

    __iadd__, __isub__, __imul__ = in_place("add"), in_place("sub"), in_place("mul")
    __itruediv__, __ifloordiv__ = in_place("truediv"), in_place("floordiv")
    __ipow__, __imod__ = in_place("pow"), in_place("mod")


class Variable(Values):
    """What each agent or link keeps. Like an array, it shows what was last written to it."""

    def __init__(
        self, tape: Tape, index: int, name: str, per_link: bool, scalar: bool, sent: bool
    ) -> None:
        super().__init__(tape, None, index, per_link, scalar)
        self.name = name
        self.sent = sent

    def result(self) -> int:
        return self.derive("get", {"variable": self.index}).index

    def target(self) -> int:
        if not self.name:
            raise TracingError("a coefficient is fixed; use setup.scalar(…) for one that changes")
        self.tape.sets_state |= self.index == 0
        return self.result()

    def set(self, formula: Symbol | float) -> None:
        """Writes a formula's values, or a number, into the variable."""
        source = self.tape.symbol(formula)
        if isinstance(source, Values):
            check_shapes(self, source)
            if self.scalar and not source.scalar:
                raise TracingError(f"`{self.name}` is a scalar; set it to at.norm(…) or at.dot(…)")
        self.derive("set", [self.target(), operand(source)])

    def become(self, result: Values) -> None:
        self.set(result)

    __hash__ = object.__hash__


def operand(symbol: Symbol) -> dict[str, int]:
    if isinstance(symbol, Values):
        return {"result": symbol.result()}
    return {"number": symbol.tape.use(symbol, "it")}


def check_shapes(*all_values: Values) -> None:
    if len({values.per_link for values in all_values}) > 1:
        raise TracingError(
            "values per agent are mixed with values per link; "
            "convert with at.on_links(…) or at.sum_links(…)"
        )


def mapped(function: str, a: Symbol) -> Symbol:
    if isinstance(a, Values):
        return a.derive("unary", [function, a.result()])
    return formula_of("unary", function, a.tape.plain(a, "it"))


def formula_of(kind: str, function: str, *operands: Number) -> Number:
    number = operands[0].tape.number({kind: [function, *(one.index for one in operands)]})
    joins_truths = function in ("minimum", "maximum") and all(one.is_truth for one in operands)
    number.is_truth = joins_truths or function in ("equal", "above", "at_least")
    pairs = itertools.permutations(operands, 2)
    if not any(k.is_iteration and influences.settles(function, c.constant) for k, c in pairs):
        number.influences = influences.of_formula(function, [one.influences for one in operands])
    return number


def combine(tape: Tape, function: str, first: object, second: object) -> Symbol:
    a, b = tape.symbol(first), tape.symbol(second)
    if isinstance(a, Number) and isinstance(b, Number):
        return formula_of("binary", function, a, b)
    values = [symbol for symbol in (a, b) if isinstance(symbol, Values)]
    check_shapes(*values)
    scalar = all(one.scalar for one in values)
    arguments = [function, operand(a), operand(b)]
    return tape.record("binary", arguments, per_link=values[0].per_link, scalar=scalar)
