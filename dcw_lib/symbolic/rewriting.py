"""All the equations of a model, from those in `costs` and one change."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic.costs import PARTS, part
from dcw_lib.symbolic.symbols import INPUTS, NOTATION, D, L, mu, sigma_x, t


def meanings(store_term: sp.Expr, online_term: sp.Expr, replace: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
    """What each part and each replaced symbol stands for.

    Parts are replaced first, then the terms are added, and last the symbols are replaced in all of that at once.
    """
    definitions = dict(PARTS)
    for name in replace.keys() & PARTS.keys():
        definitions[name] = replace[name].xreplace({part(name): definitions[name]})
    for name, term in {"store_cost": store_term, "online_cost": online_term}.items():
        definitions[name] += term.xreplace({part(name): definitions[name]})
    written_out = _written_out(definitions)

    parts = {part(name): each for name, each in written_out.items()}
    symbols = {NOTATION[name]: replace[name].xreplace(parts) for name in INPUTS if name in replace}
    equations = {name: each.xreplace(symbols) for name, each in (written_out | _over_a_cycle(written_out)).items()}
    return equations | {symbol.name: new for symbol, new in symbols.items()}


def _written_out(definitions: dict[str, sp.Expr]) -> dict[str, sp.Expr]:
    uses = {name: [other for other in PARTS if each.has(part(other))] for name, each in definitions.items()}
    written: dict[str, sp.Expr] = {}
    try:
        for name in TopologicalSorter(uses).static_order():
            written[name] = definitions[name].xreplace({part(other): written[other] for other in uses[name]})
    except CycleError as error:
        raise InputError(f"The model defines a part by itself: {' goes into '.join(error.args[1])}") from None
    return written


def _over_a_cycle(written: dict[str, sp.Expr]) -> dict[str, sp.Expr]:
    """A store's order must last for t + L. So S is the reorder point of a lead time that is a cycle longer."""
    mean, sd = (written[name].subs(L, t + L) for name in ("lead_time_mean", "lead_time_sd"))
    level = written["reorder_point"].xreplace({mu: mean, sigma_x: written["store_sd"]})
    return {"store_lot": D * t, "covered_mean": mean, "covered_sd": sd, "order_up_to": level}
