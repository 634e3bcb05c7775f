"""How the model in force differs from the paper's."""

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic import costs, current, model
from dcw_lib.symbolic.channels import ONLINE, STORE
from dcw_lib.symbolic.symbols import DECISIONS, INPUTS, Q, sigma_L, sigma_x, t, z

TWO_MODELS = (
    "The gap compares two models, and not only two policies: the baseline's stores pay the online cost, "
    "which no longer has the same terms and limits as the store cost."
)


def describe() -> str:
    """Empty for the paper's model."""
    redefined = [name for name, shape in costs.PAPERS_LOSSES.items() if costs.LOSSES.get(name) != shape]
    return "; ".join([*model.in_force().changes, *(f"the {name} loss function is redefined" for name in redefined)])


@current.cached
def own_symbols() -> list[str]:
    """Those that the paper does not have. Their values come from the item table's columns."""
    used = sp.Tuple(*current.equations().values(), STORE.excesses(), ONLINE.excesses()).free_symbols
    return sorted({symbol.name for symbol in used} - {*INPUTS, *DECISIONS})


@current.cached
def online_has_the_papers_form(loss: str) -> bool:
    """Whether eq. 19-23 give the optimum. They still do if each order only costs more."""
    added = sp.expand_mul((ONLINE.cost() - model.PAPERS_MODEL.equations["online_cost"]) * Q)
    return not added.has(Q, z) and not ONLINE.excesses() and costs.LOSSES[loss] in costs.PAPERS_LOSSES.values()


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
def two_models() -> str:
    """A remark on the gap, unless an online lot of D t has the same cost and limits as a store's cycle of t."""
    equations = current.equations()

    def as_a_store(expression: sp.Expr) -> sp.Expr:
        return expression.xreplace({Q: equations["store_lot"], sigma_x: equations["covered_sd"]}).subs(sigma_L, 0)

    def are_one_limit(one: sp.Expr, other: sp.Expr) -> bool:
        ratio = sp.simplify(one / other)
        return not ratio.has(t, z) and not ratio.is_negative

    remainder = as_a_store(ONLINE.cost()) - STORE.cost().subs(sigma_L, 0)
    in_stores = [sp.Add(*terms).subs(sigma_L, 0) for terms in STORE.excesses()]
    online = [as_a_store(sp.Add(*terms)) for terms in ONLINE.excesses()]
    are_the_same = (
        (sp.expand(remainder) == 0 or sp.simplify(remainder) == 0)
        and all(any(are_one_limit(one, other) for other in online) for one in in_stores)
        and all(any(are_one_limit(one, other) for one in in_stores) for other in online)
    )
    return "" if are_the_same else TWO_MODELS
