"""The model that is in force: its equations, a cache that follows it, and a check that it can be solved."""

from collections.abc import Callable
from functools import lru_cache, wraps
from importlib import import_module
from typing import Any, TypeVar

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic.costs import LOSSES, PARTS
from dcw_lib.symbolic.model import in_force
from dcw_lib.symbolic.symbols import G, z

Result = TypeVar("Result")
ROUGH = (sp.Abs, sp.sign, sp.Max, sp.Min, sp.Piecewise, sp.Heaviside, sp.floor, sp.ceiling, sp.Mod)


def cached(derive: Callable[..., Result]) -> Callable[..., Result]:
    """Remember a result for each `Model` and each state of LOSSES."""
    remembered = lru_cache(1000)(lambda _model, _losses, *arguments, **named: derive(*arguments, **named))

    @wraps(derive)
    def for_current_model(*arguments: Any, **named: Any) -> Result:
        return remembered(in_force(), tuple(LOSSES.items()), *arguments, **named)

    return for_current_model


@cached
def equations() -> dict[str, sp.Expr]:
    """The costs, their parts, the lead-time demand, S and R, by name."""
    return in_force().equations


class CostsInForce:
    """The names of costs.py. `store_cost` and the other parts are written out, as the model in force has them."""

    def __getattr__(self, name: str) -> Any:
        return equations()[name] if name in PARTS else getattr(import_module("dcw_lib.symbolic.costs"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        raise InputError(
            f"costs.{name} cannot be assigned. To change the model, use `with dcw_lib.Model(store_term=..., "
            "replace=...):`. To add a loss function, use `costs.LOSSES[name] = ...`"
        )


@cached
def checked_cost(name: str, variable: sp.Symbol) -> sp.Expr:
    """`store_cost` or `online_cost`, if it is smooth in its variable, t or Q, and linear in z and G(z)."""
    cost = equations()[name]
    for term in sp.Add.make_args(cost):
        if not _is_linear_in_z(term):
            raise InputError(f"{name} has the term {term}, which is not linear in z and G(z), as it must be")
        if not _is_smooth(term.subs(G(z), 1), variable):
            raise InputError(f"{name} has the term {term}, which SymPy cannot differentiate twice by {variable}")
    if not cost.has(G):
        raise InputError(f"{name} has no shortage term with G(z), so nothing decides z")
    return cost


def _is_linear_in_z(term: sp.Expr) -> bool:
    loss = sp.Dummy()
    line = term.xreplace({G(z): loss})
    slopes = sp.Tuple(line.diff(z), line.diff(loss))
    return not slopes.has(z, loss) and not term.has(sp.Derivative) and not line.has(G)


def _is_smooth(term: sp.Expr, variable: sp.Symbol) -> bool:
    has_corner = any(part.has(variable, z) for part in term.atoms(*ROUGH))
    return not has_corner and not term.diff(variable).has(sp.Derivative)
