"""Editing `costs.py` and assigning to it still change the model. Unlike a `Model`, they can change a half of it."""

import ast
import inspect
import warnings
from functools import cache

import sympy as sp

from dcw_lib import paper
from dcw_lib.errors import InputError, InputWarning
from dcw_lib.paper.model_changes import added_terms, difference, papers_equations
from dcw_lib.symbolic import costs, current, rewriting, terms
from dcw_lib.symbolic.symbols import NOTATION, z

LEVELS = {  # for each channel, what its level is made of
    "store": ("S", {"lead_time_mean", "store_sd", "reorder_point"}),
    "online": ("R", {"lead_time_mean", "lead_time_sd", "reorder_point"}),
}


@cache
def _names_in_the_file(use: type[ast.expr_context]) -> set[str]:
    nodes = ast.walk(ast.parse(inspect.getsource(costs)))
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, use)}


def _is_idle(name: str, value: object) -> bool:
    """Whether a name that is none of the model's equations was meant to change them, and has not."""
    if name.startswith("_") or not isinstance(value, sp.Expr | str | int | float) or str(value) == name:
        return False
    changed = [vars(costs)[each] for each in added_terms() if each in rewriting.PARTS]
    is_used = isinstance(value, sp.Expr) and any(each.has(value) for each in changed)
    if name in NOTATION:
        return not is_used
    if is_used or name in _names_in_the_file(ast.Load) or value in papers_equations().values():
        return False
    is_mistyped = bool(terms.did_you_mean(name, [*rewriting.PARTS, "store_term", "online_term"]))
    return is_mistyped or not (changed or name in _names_in_the_file(ast.Store))


def _has_reached(part: str, whole: str) -> bool:
    """Whether a cost has what a changed part adds to it: as that very part, or as terms of its own."""
    new = {name: terms.in_our_symbols(vars(costs)[name], name) for name in (part, whole)}
    if part == "store_sd":
        with_the_part = papers_equations()[whole].subs(papers_equations()[part], rewriting.PARTS[part])
        with_the_part = with_the_part.xreplace({rewriting.PARTS[part]: new[part]})
    else:
        names = (whole.replace("cost", each) for each in ("orders", "stock", "short"))
        with_the_part = costs.yearly_cost(*((papers_equations() | new)[name] for name in names))
    expected, found = (set(sp.Add.make_args(difference(each, whole))) for each in (with_the_part, new[whole]))
    return expected <= found or (new[whole].has(new[part]) and not new[whole].has(papers_equations()[part]))


@current.cached
def refuse_those_that_reach_nothing() -> None:
    remedy = "Take that out, restart the kernel, and use dcw_lib.Model"
    for name, value in vars(costs).items():
        if name not in (*rewriting.PARTS, "gap_percent") and _is_idle(name, value):
            hint = terms.did_you_mean(name, rewriting.PARTS)
            raise InputError(f"costs.{name} was assigned, but no result depends on it. {remedy}{hint}")
    for part in added_terms():
        whole = paper.equations()["part_of"][part]
        if whole and not _has_reached(part, whole):
            raise InputError(
                f"costs.{part} was changed, but costs.{whole} still has the old one. "
                f"{remedy}(replace={{{part!r}: ...}})"
            )


def _keeps_the_papers_terms(name: str) -> bool:
    """Those for the stock and the shortages, as they stand or multiplied out."""
    papers = sp.Add(*(term for term in papers_equations()[name].args if term.has(z)))
    return any(set(form.args) <= set(vars(costs)[name].args) for form in (papers, sp.expand(papers)))


def warn_if_the_level_stays(channel: str) -> None:
    """Adding a term leaves S and R right. Rewriting the paper's own terms may not."""
    name, (level, parts) = f"{channel}_cost", LEVELS[channel]
    if name in added_terms() and parts.isdisjoint(added_terms()) and not _keeps_the_papers_terms(name):
        message = (
            f"costs.{name} rewrites the paper's own terms, but the formula of {level} is still the paper's. "
            "To have both follow one change, use dcw_lib.Model(replace=...)"
        )
        warnings.warn(message, InputWarning, stacklevel=4)
