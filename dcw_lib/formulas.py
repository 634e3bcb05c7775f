"""The symbolic results as NumPy functions, lambdified on first use and cached."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy.special import gammaln, ndtr, ndtri

from dcw_lib.errors import InputError
from dcw_lib.symbolic import costs, shared, symbols
from dcw_lib.symbolic.symbols import G

Array = NDArray[Any]
Derivation = Callable[[], sp.Basic]

_NORMAL = {"phi": lambda x: np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi), "Phi": ndtr, "Phi_inverse": ndtri}
_SPECIAL = _NORMAL | {"loggamma": gammaln}
_NOTATION = {symbol.name for symbol in vars(symbols).values() if isinstance(symbol, sp.Symbol)}


class Formula:
    """A NumPy function of keyword arguments named as the symbols are. It ignores those it has no use for."""

    def __init__(self, expression: sp.Basic) -> None:
        arguments = sorted(expression.free_symbols, key=str)
        body = list(expression) if isinstance(expression, sp.Tuple) else expression
        self.names = [symbol.name for symbol in arguments]
        self.function = sp.lambdify(arguments, body, modules=[_SPECIAL, np], cse=True, docstring_limit=0)

    def __call__(self, **values: Any) -> Any:
        try:
            arguments = [values[name] for name in self.names]
        except KeyError as missing:
            raise InputError(f"The formula needs a value for {missing.args[0]}") from None
        # Solvers compute whole arrays and then mask the entries that do not apply; their callers check the result.
        with np.errstate(all="ignore"):
            return self.function(*arguments)


lambdify = Formula  # the name that SymPy gives to this step


@cache
def _stable_loss(loss: str) -> sp.Expr:
    """The loss with a difference such as √(1+z²) - z rationalised: it would lose its digits at a large z."""
    shape = costs.LOSSES[loss]
    return 1 / sp.radsimp(1 / shape) if not shape.atoms(sp.Function) else shape


@cache
def formula(derivation: Derivation, loss: str = "normal") -> Formula:
    expression = derivation()
    if not expression.has(G):
        return lambdify(expression)
    # Gamma and Poisson demand have no G(z). Their solvers use such a formula only where G drops out of it.
    return lambdify(shared.with_loss(expression, _stable_loss(loss if loss in costs.LOSSES else "normal")))


@cache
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

    def __call__(self, derivation: Derivation, **variables: Any) -> Any:
        """A derivation's value for each item. The keywords add to the items' own values, or replace some."""
        function = formula(derivation, self.loss)
        self._check_names(variables, function.names)
        return function(**(self.values | variables))

    def _check_names(self, names: Iterable[str], also_known: Collection[str] = ()) -> None:
        for name in names:
            if name not in self.values and name not in _NOTATION and name not in also_known:
                known = ", ".join(sorted({*self.values, *also_known}))
                raise InputError(f"{name!r} is no symbol of the model. These items know {known}")

    def __len__(self) -> int:
        return len(self["D"])

    def __getitem__(self, symbol: str) -> Array:
        return self.values[symbol]

    def take(self, index: Any) -> "Items":
        return replace(self, values={name: array[index] for name, array in self.values.items()})

    def changed(self, **values: Array) -> "Items":
        self._check_names(values)
        return self.extended(**values)

    def extended(self, **values: Array) -> "Items":
        """With values for symbols that the paper does not have."""
        return replace(self, values=self.values | values)

    def safety_factor(self, probability: Array) -> Array:
        """The z, no lower than the floor, at which a cycle runs out with this probability."""
        return np.where(probability < 1, np.fmax(_inverse_tail(self.loss)(p=probability), self.floor), self.floor)
