"""The model that is in force: its equations, and a cache that follows it."""

from collections.abc import Callable
from functools import lru_cache, wraps
from importlib import import_module
from typing import Any, TypeVar

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic.costs import LOSSES, PARTS
from dcw_lib.symbolic.model import in_force

Result = TypeVar("Result")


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


def written_out(expression: sp.Expr) -> sp.Expr:
    """With the model's parts and replacements put in."""
    meanings = in_force().meanings
    return expression.xreplace({each: meanings[each.name] for each in expression.free_symbols if each.name in meanings})


class CostsInForce:
    """The names of costs.py. `store_cost` and the other parts are written out, as the model in force has them."""

    def __getattr__(self, name: str) -> Any:
        return equations()[name] if name in PARTS else getattr(import_module("dcw_lib.symbolic.costs"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        raise InputError(
            f"costs.{name} cannot be assigned. To change the model, use `with dcw_lib.Model(store_term=..., "
            "replace=...):`. To add a loss function, use `costs.LOSSES[name] = ...`"
        )
