"""All the equations of a model, from those in `costs` and one change."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic import costs
from dcw_lib.symbolic.symbols import INPUTS, NOTATION, D, L, mu, sigma_x, t
from dcw_lib.symbolic.terms import in_our_symbols

PARTS = {  # a symbol to stand for each, until its own definition is put in
    name: sp.Symbol(name, real=True)
    for name in (
        *("store_sd", "store_orders", "store_stock", "store_short", "store_cost"),
        *("online_orders", "online_stock", "online_short", "online_cost"),
        *("lead_time_mean", "lead_time_sd", "reorder_point"),
    )
}


def equations(store_term: sp.Expr, online_term: sp.Expr, replace: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
    """Parts are replaced first, then the terms are added, and last the symbols are replaced in all of that at once."""
    definitions = _in_terms_of_parts()
    for name in replace.keys() & PARTS.keys():
        definitions[name] = replace[name].xreplace({PARTS[name]: definitions[name]})
    for name, term in {"store_cost": store_term, "online_cost": online_term}.items():
        definitions[name] += term.xreplace({PARTS[name]: definitions[name]})
    written_out = _written_out(definitions)

    parts = {symbol: written_out[name] for name, symbol in PARTS.items()}
    symbols = {NOTATION[name]: replace[name].xreplace(parts) for name in INPUTS if name in replace}
    return {name: each.xreplace(symbols) for name, each in (written_out | _over_a_cycle(written_out)).items()}


def _in_terms_of_parts() -> dict[str, sp.Expr]:
    """`costs` has written each part into the cost. Take it out again, so that a new one can go in its place."""
    written = {name: in_our_symbols(vars(costs)[name], f"costs.{name}") for name in PARTS}
    definitions = dict(written)
    for channel in ("store", "online"):
        names = [f"{channel}_{part}" for part in ("orders", "stock", "short")]
        rest = written[f"{channel}_cost"] - costs.yearly_cost(*(written[name] for name in names))
        definitions[f"{channel}_cost"] = costs.yearly_cost(*(PARTS[name] for name in names)) + rest
    for name in ("store_stock", "store_short", "store_cost"):
        definitions[name] = definitions[name].subs(written["store_sd"], PARTS["store_sd"])
    return definitions


def _written_out(definitions: dict[str, sp.Expr]) -> dict[str, sp.Expr]:
    uses = {name: [part for part in PARTS if each.has(PARTS[part])] for name, each in definitions.items()}
    written: dict[str, sp.Expr] = {}
    try:
        for name in TopologicalSorter(uses).static_order():
            written[name] = definitions[name].xreplace({PARTS[part]: written[part] for part in uses[name]})
    except CycleError as error:
        raise InputError(f"The model defines a part by itself: {' goes into '.join(error.args[1])}") from None
    return written


def _over_a_cycle(written: dict[str, sp.Expr]) -> dict[str, sp.Expr]:
    """A store's order must last for t + L. So S is the reorder point of a lead time that is a cycle longer."""
    mean, sd = (written[name].subs(L, t + L) for name in ("lead_time_mean", "lead_time_sd"))
    level = written["reorder_point"].xreplace({mu: mean, sigma_x: written["store_sd"]})
    return {"store_lot": D * t, "covered_mean": mean, "covered_sd": sd, "order_up_to": level}
