"""How the model in force differs from the paper's."""

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic import costs, current, model
from dcw_lib.symbolic.symbols import DECISIONS, INPUTS, Q, sigma_L, sigma_x, t


def describe() -> str:
    """Empty for the paper's model."""
    redefined = [name for name, shape in costs.PAPERS_LOSSES.items() if costs.LOSSES.get(name) != shape]
    return "; ".join([*model.in_force().changes, *(f"the {name} loss function is redefined" for name in redefined)])


@current.cached
def own_symbols() -> list[str]:
    """Those that the paper does not have. Their values come from the item table's columns."""
    used = {symbol.name for each in current.equations().values() for symbol in each.free_symbols}
    return sorted(used - {*INPUTS, *DECISIONS})


@current.cached
def lead_time_demand_is_changed() -> bool:
    return any(current.equations()[name] != costs.PARTS[name] for name in ("lead_time_mean", "lead_time_sd"))


def require_the_papers_model(user: str) -> None:
    """For all that rests on the paper's own formulas: the audit, and the bounds and simulators of `beyond`."""
    if changes := describe():
        raise InputError(
            f"{user} assumes the paper's model, but {changes}. For a changed model, use solve_stores, "
            "optimise_stores and solve_online of dcw_lib.paper.method, or dcw_lib.paper.own_tables"
        )


@current.cached
def channels_share_a_model() -> bool:
    """Whether the two costs are one: the same for an online lot of D t as for a store's cycle of t."""
    equations = current.equations()
    as_a_store = {Q: equations["store_lot"], sigma_x: equations["covered_sd"]}
    online = current.checked_cost("online_cost", Q).xreplace(as_a_store)
    remainder = sp.nsimplify((online - current.checked_cost("store_cost", t)).subs(sigma_L, 0), rational=True)
    return sp.expand(remainder) == 0 or sp.simplify(remainder) == 0
