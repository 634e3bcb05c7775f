"""The model that is in force: its equations, a cache that follows it, and a check that it can be solved."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import lru_cache, wraps
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic import costs, rewriting
from dcw_lib.symbolic.symbols import G, z

if TYPE_CHECKING:
    from dcw_lib.symbolic.model import Model

Result = TypeVar("Result")
ROUGH = (sp.Abs, sp.sign, sp.Max, sp.Min, sp.Piecewise, sp.Heaviside, sp.floor, sp.ceiling, sp.Mod)
BLOCKS: ContextVar[tuple["Model", ...]] = ContextVar("blocks", default=())  # the open `with` blocks, outermost first


def model() -> "Model | None":
    blocks = BLOCKS.get()
    return blocks[-1] if blocks else None


def cached(derive: Callable[..., Result]) -> Callable[..., Result]:
    """Remember a result for each `Model`, for as long as nothing is assigned to `costs`."""
    remembered = lru_cache(1000)(lambda _model, *arguments, **named: derive(*arguments, **named))
    definitions = vars(costs)  # the module's own dictionary, which shows every later assignment
    last_seen: list[dict[str, Any]] = []

    @wraps(derive)
    def for_current_model(*arguments: Any, **named: Any) -> Result:
        # Every use of a formula passes here, so nothing is copied unless it has changed.
        in_force = [definitions, definitions["LOSSES"]]
        if in_force != last_seen:
            remembered.cache_clear()
            last_seen[:] = map(dict, in_force)
        return remembered(model(), *arguments, **named)

    return for_current_model


@cached
def equations() -> dict[str, sp.Expr]:
    """The costs, their parts, the lead-time demand, S and R, by name."""
    in_force = model()
    return in_force.equations if in_force else rewriting.equations(sp.S.Zero, sp.S.Zero, {})


class _Costs(ModuleType):
    """Inside a `with` block, `costs.store_cost` and the rest are the block's model's, and cannot be assigned."""

    def __getattribute__(self, name: str) -> Any:
        if name in rewriting.PARTS and model():
            return equations()[name]
        return super().__getattribute__(name)

    def __setattr__(self, name: str, value: Any) -> None:
        if model():
            raise InputError(f"costs.{name} cannot be assigned while a Model is in force. Make the change in the Model")
        super().__setattr__(name, value)


costs.__class__ = _Costs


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
