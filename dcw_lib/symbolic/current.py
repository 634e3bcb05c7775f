"""The model as `costs` has it at this moment: a cache that follows it, and a check that it can be solved."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic import costs
from dcw_lib.symbolic.symbols import NOTATION, G, z

Result = TypeVar("Result")
ROUGH = (sp.Abs, sp.sign, sp.Max, sp.Min, sp.Piecewise, sp.Heaviside, sp.floor, sp.ceiling, sp.Mod)


def cached(derive: Callable[..., Result]) -> Callable[..., Result]:
    """Remember a result for as long as every expression in `costs` stays the same."""
    remembered = cache(derive)
    last_seen: list[Any] = []

    @wraps(derive)
    def for_current_model(*arguments: Any, **named: Any) -> Result:
        definitions = [*vars(costs).values(), *costs.LOSSES.items()]
        if definitions != last_seen:
            remembered.cache_clear()
            last_seen[:] = definitions
        return remembered(*arguments, **named)

    return for_current_model


def in_our_symbols(expression: Any, name: str) -> sp.Expr:
    """SymPy takes a new Symbol("t") for something other than our t, and would not differentiate by it."""
    if not isinstance(expression, sp.Expr):
        raise InputError(f"{name} is {expression!r}; it must be a SymPy expression")
    by_name = {symbol.name: symbol for symbol in expression.free_symbols} | NOTATION
    return expression.xreplace({symbol: by_name[symbol.name] for symbol in expression.free_symbols})


@cached
def checked_cost(name: str, variable: sp.Symbol) -> sp.Expr:
    """`store_cost` or `online_cost`, if it is smooth in its variable, t or Q, and linear in z and G(z)."""
    cost = in_our_symbols(getattr(costs, name), f"costs.{name}")
    for term in sp.Add.make_args(cost):
        if not _is_linear_in_z(term):
            raise InputError(f"costs.{name} has the term {term}, which is not linear in z and G(z), as it must be")
        if not _is_smooth(term.subs(G(z), 1), variable):
            raise InputError(f"costs.{name} has the term {term}, which SymPy cannot differentiate twice by {variable}")
    if not cost.has(G):
        raise InputError(f"costs.{name} has no shortage term with G(z), so nothing decides z")
    return cost


def _is_linear_in_z(term: sp.Expr) -> bool:
    loss = sp.Dummy()
    line = term.xreplace({G(z): loss})
    slopes = sp.Tuple(line.diff(z), line.diff(loss))
    return not slopes.has(z, loss) and not term.has(sp.Derivative) and not line.has(G)


def _is_smooth(term: sp.Expr, variable: sp.Symbol) -> bool:
    has_corner = any(part.has(variable, z) for part in term.atoms(*ROUGH))
    return not has_corner and not term.diff(variable).has(sp.Derivative)
