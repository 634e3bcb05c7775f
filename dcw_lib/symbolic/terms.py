"""A user's term or limit, as text or from SymPy, in the model's own symbols and with exact numbers."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic import parsing
from dcw_lib.symbolic.symbols import DECISIONS, INPUTS, NOTATION

MOST_LEVELS = 40  # of operations, one inside the other
INEQUALITIES = (sp.Lt, sp.Le, sp.Gt, sp.Ge)


@dataclass(frozen=True)
class Limit:
    """An inequality, as the user wrote it. It is met where its `excess` is at most 0."""

    text: str = field(compare=False)
    excess: sp.Expr


@contextmanager
def _reading(given: Any, where: str) -> Iterator[sp.Basic]:
    """Gives it as SymPy, and adds the place to the reason for any fault."""
    if not isinstance(given, str | Real | sp.Basic) or isinstance(given, bool):
        raise InputError(f"{where} is {given!r}; it must be text, such as 'c*D*t^2', or a SymPy expression")
    try:
        expression = parsing.from_text(given) if isinstance(given, str) else sp.sympify(given)
        level = {expression}
        for _ in range(MOST_LEVELS):
            level = {inner for each in level for inner in each.args}
        if level:
            given = "too large"  # even to print
            raise ValueError(f"it may have {MOST_LEVELS} operations, one inside the other")
        yield expression
    except (TypeError, ValueError, RecursionError) as reason:
        raise InputError(f"{where} is {given!r:.200}; {reason}") from None


def parse(term: Any, where: str) -> sp.Expr:
    """`where` names the term in an error.

    >>> parse("0.1 * lambda * E * t^2", "store_term")
    E*lambda*t**2/10
    """
    with _reading(term, where) as expression:
        if not isinstance(expression, sp.Expr):
            raise ValueError("that is no amount of money. A limit goes in subject_to")
        return parsing.in_range(in_our_symbols(expression))


def parse_limits(given: Any) -> list[Limit]:
    """Two for a chain such as 0.1 <= t <= life."""
    with _reading(given, "A limit") as condition:
        inequalities = list(sp.ordered(sp.And.make_args(condition)))
        if not all(isinstance(each, INEQUALITIES) for each in inequalities):
            raise ValueError("it must be an inequality that depends on the policy, such as 't <= life'")
        text = " ".join(given.split()) if isinstance(given, str) else as_text(condition)
        return [Limit(text, parsing.in_range(in_our_symbols(each.lts - each.gts))) for each in inequalities]


def in_our_symbols(expression: sp.Expr) -> sp.Expr:
    """SymPy takes a new Symbol("t") for something other than our t, and x**0.5 for something other than √x."""
    ours = {
        symbol: NOTATION[symbol.name] if symbol.name in (*INPUTS, *DECISIONS) else sp.Symbol(symbol.name, real=True)
        for symbol in expression.free_symbols
    }
    return _exact(expression.xreplace({symbol: new for symbol, new in ours.items() if new != symbol}))


def _exact(expression: sp.Basic) -> sp.Basic:
    """With each decimal as a fraction. SymPy turns exp(0.5*(Q - 1800)) into 1e-391*exp(0.5*Q), which is undone."""
    if not expression.has(sp.Float):
        return expression
    if expression.is_Float:
        return sp.Rational(str(float(parsing.in_range(expression))))
    if expression.is_Pow or isinstance(expression, sp.exp):
        return parsing.power(*map(_exact, expression.as_base_exp()))
    if expression.is_Mul and expression.args[0].is_Float and not 1e-30 < abs(expression.args[0]) < 1e30:
        factor, *others = expression.args
        for growth in (each for each in others if isinstance(each, sp.exp)):
            whole = sp.exp(_exact(growth.exp) + _exact(sp.log(abs(factor))))
            return sp.sign(factor) * whole * _exact(sp.Mul(*others) / growth)
    return expression.func(*map(_exact, expression.args))


def with_decimals(expression: sp.Basic) -> sp.Basic:
    """For display only: 0.98 in the place of 49/50."""
    decimals = [number for number in expression.atoms(sp.Rational) if number.q > 4 and 10**20 % number.q == 0]
    return expression.xreplace({number: sp.sign(number) * sp.Symbol(str(abs(float(number)))) for number in decimals})


def as_text(expression: sp.Basic) -> str:
    return sp.sstr(with_decimals(expression), full_prec=False)
