"""How the model in `costs` differs from the paper's, which `data/equations.csv` records only for this comparison."""

import sympy as sp

from dcw_lib import paper
from dcw_lib.errors import InputError
from dcw_lib.symbolic import costs, current
from dcw_lib.symbolic.normal import Phi, phi
from dcw_lib.symbolic.symbols import NOTATION, D, G, Q, sigma_x, t


@current.cached
def added_terms() -> dict[str, sp.Expr]:
    """For each expression that was changed, what it has beyond the paper's."""
    definitions, added = costs.LOSSES | vars(costs), {}
    for name, text in paper.equations()["expression"].items():
        papers = sp.parse_expr(text, NOTATION | {"G": G, "phi": phi, "Phi": Phi})
        difference = sp.expand_mul(current.in_our_symbols(definitions[name], name) - papers)
        if difference != 0:
            added[name] = difference
    return added


def describe() -> str:
    """Empty for the paper's model."""
    return "; ".join(f"{name} has {terms} added" for name, terms in added_terms().items())


def refuse_unused_parts() -> None:
    """A cost is built from its parts when `costs` is imported. A part that is assigned later does not reach it."""
    for name in added_terms():
        whole = paper.equations()["part_of"][name]
        if whole and whole not in added_terms():
            raise InputError(f"costs.{name} was changed, but costs.{whole} still has the old one. Assign that too")


def require_the_papers_model(user: str) -> None:
    """For all that rests on the paper's own formulas: the audit, and the bounds and simulators of `beyond`."""
    if added_terms():
        raise InputError(
            f"{user} assumes the paper's model, but {describe()}. For a changed model, use solve_stores and "
            "solve_online of dcw_lib.paper.method, or dcw_lib.paper.own_tables"
        )


@current.cached
def channels_share_a_model() -> bool:
    """Whether the two costs are one: the same for an online lot of D t as for a store's cycle of t."""
    online = current.checked_cost("online_cost", Q).subs({Q: D * t, sigma_x: costs.store_sd})
    return sp.expand(online - current.checked_cost("store_cost", t)) == 0
