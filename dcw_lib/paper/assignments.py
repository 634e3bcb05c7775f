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
from dcw_lib.symbolic.symbols import NOTATION

LEVELS = {  # for each channel, what its level is made of
    "store": ("S", {"lead_time_mean", "store_sd", "reorder_point"}),
    "online": ("R", {"lead_time_mean", "lead_time_sd", "reorder_point"}),
}


@cache
def _names_that_the_file_reads() -> set[str]:
    nodes = ast.walk(ast.parse(inspect.getsource(costs)))
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}


def _is_idle(name: str, value: object) -> bool:
    """Whether a name that is none of the model's equations holds something that none of them uses."""
    if name.startswith("_") or not isinstance(value, sp.Expr | str | int | float) or str(value) == name:
        return False
    if name not in NOTATION and name in _names_that_the_file_reads():
        return False
    is_used = isinstance(value, sp.Expr) and any(vars(costs).get(each, sp.S.Zero).has(value) for each in added_terms())
    return not (is_used and name in NOTATION)


def _has_reached(part: str, whole: str) -> bool:
    """Whether a cost has what a changed part adds to it: as that very part, or as terms of its own."""
    new = {name: terms.in_our_symbols(vars(costs)[name], name) for name in (part, whole)}
    if part == "store_sd":
        with_the_part = papers_equations()[whole].subs(papers_equations()[part], new[part])
    else:
        names = (whole.replace("cost", each) for each in ("orders", "stock", "short"))
        with_the_part = costs.yearly_cost(*((papers_equations() | new)[name] for name in names))
    expected, found = (set(sp.Add.make_args(difference(each, whole))) for each in (with_the_part, new[whole]))
    return expected <= found or (new[whole].has(new[part]) and not new[whole].has(papers_equations()[part]))


@current.cached
def refuse_those_that_reach_nothing() -> None:
    remedy = "Undo that or restart the kernel, and use dcw_lib.Model"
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


def warn_if_the_level_stays(channel: str) -> None:
    """Adding a term leaves S and R right. Rewriting the paper's own terms may not."""
    name, (level, parts) = f"{channel}_cost", LEVELS[channel]
    keeps_the_papers_terms = set(papers_equations()[name].args) <= set(vars(costs)[name].args)
    if name in added_terms() and parts.isdisjoint(added_terms()) and not keeps_the_papers_terms:
        message = (
            f"costs.{name} rewrites the paper's own terms, but the formula of {level} is still the paper's. "
            "To have both follow one change, use dcw_lib.Model(replace=...)"
        )
        warnings.warn(message, InputWarning, stacklevel=4)
