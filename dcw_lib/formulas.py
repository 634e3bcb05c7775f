"""The symbolic results as NumPy functions, lambdified on first use and cached until the model changes."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy import special

from dcw_lib.errors import InputError, check_choice
from dcw_lib.symbolic import costs, current, losses, shared
from dcw_lib.symbolic.symbols import NOTATION, G, z

Array = NDArray[Any]
Derivation = Callable[[], sp.Basic]  # its result may depend on `costs`, and on nothing else that changes

EXACT_LOSSES = ("gamma", "poisson")  # these have no G(z); only `beyond` can price them
SAME_AS = {"b1": "bprime", "b2": "bprimeprime"}  # Python's names for two symbols, and those that print as b′ and b″
_FUNCTIONS = {
    "loggamma": special.gammaln,
    **{name: getattr(special, name) for name in ("erf", "erfc", "erfinv", "erfcinv", "gamma", "polygamma")},
}


def _one_expression(given: Any, others: tuple[Any, ...]) -> sp.Basic:
    if others:
        raise InputError("Our lambdify takes only the expression, and finds its symbols itself: lambdify(expression)")
    if isinstance(given, tuple | list | sp.MatrixBase):
        return sp.Tuple(*(_one_expression(each, ()) for each in given))
    if not isinstance(given, sp.Basic | int | float):
        raise InputError(f"lambdify takes a SymPy expression, or a tuple or list of them, and not {given!r}")
    return sp.sympify(given)


class Formula:
    """A NumPy function of keyword arguments named as the symbols are. It ignores those it has no use for."""

    def __init__(self, expression: Any, *others: Any) -> None:
        """Several expressions, as a tuple or a list, give a list of values."""
        expression = _one_expression(expression, others)
        self.names = sorted({symbol.name for symbol in expression.free_symbols})
        # Under its own name, a symbol such as e, pi or sqrt would hide NumPy's in the generated code.
        arguments = {name: sp.Symbol(f"argument_{place:03}") for place, name in enumerate(self.names)}
        renamed = expression.xreplace({symbol: arguments[symbol.name] for symbol in expression.free_symbols})
        renamed = renamed.xreplace({big: sp.Float(big) for big in renamed.atoms(sp.Integer) if abs(big) > 2**53})
        self.needs_one_shape = expression.has(sp.And, sp.Or, sp.ITE)  # as SymPy writes them for NumPy
        body = list(renamed) if isinstance(renamed, sp.Tuple) else renamed
        try:
            self.function = sp.lambdify([*arguments.values()], body, [_FUNCTIONS, np], cse=True, docstring_limit=0)
        except NotImplementedError:
            raise InputError(f"NumPy cannot evaluate {expression}") from None

    def __call__(self, /, *by_position: Any, **values: Any) -> Any:
        if by_position:
            raise InputError(f"Give the formula its values by name, as in formula({self._arguments})")
        return self.at({SAME_AS.get(name, name): value for name, value in values.items()} | values)

    @property
    def _arguments(self) -> str:
        short = {long: name for name, long in SAME_AS.items()}
        return ", ".join(f"{short.get(name, name)}=..." for name in self.names)

    # Solvers compute whole arrays and then mask the entries that do not apply; their callers check the result.
    @np.errstate(all="ignore")
    def at(self, values: Mapping[str, Any]) -> Any:
        """As a call, for values that are in a mapping already."""
        try:
            arguments = [values[name] for name in self.names]
            return self.function(*(np.broadcast_arrays(*arguments) if self.needs_one_shape else arguments))
        except KeyError as missing:
            raise InputError(f"The formula needs a value for {missing.args[0]}. It takes {self._arguments}") from None
        except NameError as unknown:
            raise InputError(f"The formula has the function {unknown.name}, which NumPy cannot evaluate") from None


lambdify = Formula  # the name that SymPy gives to this step


def _lost_accuracy(form: sp.Expr, trials: Array, exact: Array) -> float:
    errors = np.abs(lambdify(form)(z=trials) - exact) / np.maximum(np.abs(exact), 1e-300)
    return np.nan_to_num(errors, nan=1).clip(1e-12, 1).sum()


@cache
def _accurate(shape: sp.Expr, order: int) -> sp.Expr:
    """A derivative of a loss function, on each side of 0 in the form that keeps the most digits there."""
    forms = losses.equal_forms(shape, order)
    if len(forms) == 1:
        return forms[0]

    def best_at(trials: Array) -> sp.Expr:
        exact = np.array([losses.exact_value(forms[0], trial) for trial in trials])
        return min(forms, key=lambda form: _lost_accuracy(form, trials, exact))

    far_out = np.array([6.0, 30.0, 1e8])
    return sp.Piecewise((best_at(far_out), z > 0), (best_at(-far_out), True))


@current.cached
def formula(derivation: Derivation, loss: str = "normal") -> Formula:
    check_choice("loss", loss, [*costs.LOSSES, *EXACT_LOSSES])
    expression = derivation()
    if not expression.has(G):
        return lambdify(expression)
    shape = losses.named(loss)
    orders = {G(z): 0} | {each: each.derivative_count for each in expression.atoms(sp.Derivative) if each.expr == G(z)}
    accurate = expression.xreplace({each: _accurate(shape, order) for each, order in orders.items()})
    return lambdify(shared.with_loss(accurate, shape))  # for a G of something other than z


@current.cached
def _inverse_tail(loss: str) -> Formula:
    return lambdify(shared.safety_factor(loss))


@dataclass(frozen=True)
class Items:
    """One channel's parameters, an array for each symbol, with its loss function and its floor on z.

    >>> from dcw_lib.symbolic import store
    >>> Items({"a": np.array([50.0]), "h": np.array([1.0]), "D": np.array([400.0])})(store.deterministic_cycle)
    array([0.5])
    """

    values: dict[str, Array]
    loss: str = "normal"
    floor: float = 0.0

    def __post_init__(self) -> None:
        check_choice("loss", self.loss, [*costs.LOSSES, *EXACT_LOSSES])

    def __call__(self, derivation: Derivation, /, **variables: Any) -> Any:
        """A derivation's value for each item. The keywords add to the items' own values, or replace some."""
        function = formula(derivation, self.loss)
        self._check_names(variables, function.names)
        return function.at(self.values | variables)

    def _check_names(self, names: Iterable[str], also_known: Collection[str] = ()) -> None:
        for name in names:
            if name not in self.values and name not in NOTATION and name not in also_known:
                known = ", ".join(sorted({*self.values, *also_known}))
                raise InputError(f"{name!r} is no symbol of the model. These items know {known}")

    def __len__(self) -> int:
        return len(self["D"])

    def __getitem__(self, symbol: str) -> Array:
        return self.values[symbol]

    def take(self, index: Any) -> "Items":
        return replace(self, values={name: array[index] for name, array in self.values.items()})

    def changed(self, /, **values: Array) -> "Items":
        self._check_names(values)
        return self.extended(**values)

    def extended(self, /, **values: Array) -> "Items":
        """With values for symbols that the paper does not have."""
        return replace(self, values=self.values | values)

    def safety_factor(self, probability: Array) -> Array:
        """The z, no lower than the floor, at which a cycle runs out with this probability."""
        z = _inverse_tail(self.loss)(p=np.maximum(probability, 0))  # infinite, if more stock always pays
        return np.where(probability < 1, np.fmax(z, self.floor), self.floor)
