"""A user's term, as text or from SymPy, in the model's own symbols.

SymPy's `parse_expr` is not used: it takes E, I, S, pi and beta for its own, and runs whatever it is given.
"""

import ast
import operator
import re
import sys
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Real
from typing import Any

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic.normal import Phi, phi
from dcw_lib.symbolic.symbols import DECISIONS, INPUTS, NOTATION, G

_FROM_SYMPY = "sqrt exp log sin cos tan atan sinh cosh tanh erf erfc Abs Max Min Rational"
FUNCTIONS = {name: getattr(sp, name) for name in _FROM_SYMPY.split()} | {"ln": sp.log, "G": G, "phi": phi, "Phi": Phi}
OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
SIGNS = str.maketrans({"^": "**", "²": "**2", "³": "**3", "−": "-", "·": "*", "×": "*"})
GREEK = {"σ": "sigma", "σ_L": "sigma_L", "σ_x": "sigma_x", "σₓ": "sigma_x", "μ": "mu", "µ": "mu"}
NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


def parse(term: Any, where: str) -> sp.Expr:
    """`where` names the term in an error.

    >>> parse("lambda * E * t^2", "store_term")
    E*lambda*t**2
    """
    if isinstance(term, str):
        expression = _from_text(term, f"{where} is {term!r}")
    elif isinstance(term, Real | sp.Expr) and not isinstance(term, bool):
        expression = sp.sympify(term)
    else:
        raise InputError(f"{where} is {term!r}; it must be text, such as 'c*D*t^2', or a SymPy expression")
    is_huge = any(abs(number) > sys.float_info.max for number in expression.atoms(sp.Rational, sp.Float))
    if is_huge or expression.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I):
        raise InputError(f"{where} is {term!r}, which is not a finite, real number")
    return in_our_symbols(expression, where)


def _from_text(text: str, place: str) -> sp.Expr:
    # With a prefix, a name such as lambda is no keyword of Python's.
    source = NAME.sub(lambda name: "_" + GREEK.get(name[0], name[0]), " ".join(text.translate(SIGNS).split()))
    if source.count("(") != source.count(")"):
        raise InputError(f"{place}; it opens {source.count('(')} and closes {source.count(')')} of its brackets")
    try:
        return _evaluate(ast.parse(source or "0", mode="eval").body, place)
    except SyntaxError:
        raise InputError(f"{place}; an operator is missing, or one is too many. Write a product as 2*D*t") from None


def _evaluate(node: ast.expr, place: str) -> sp.Expr:
    match node:
        case ast.Constant(value=int() | float() as number):
            return sp.sympify(number)
        case ast.Name(id=name):
            return sp.Symbol(name[1:])
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in OPERATORS:
            return OPERATORS[type(sign)](_evaluate(operand, place))
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in OPERATORS:
            return OPERATORS[type(sign)](_evaluate(left, place), _evaluate(right, place))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _call(name[1:], arguments, place)
        case ast.Call():
            raise InputError(f"{place}; a * is missing before a bracket")
    raise InputError(f"{place}; use only names, numbers with a decimal point, + - * / ^ and round brackets")


def _call(name: str, arguments: list[ast.expr], place: str) -> sp.Expr:
    if name not in FUNCTIONS:
        hint = did_you_mean(name, FUNCTIONS) or f". For a product write {name}*(...). Known: {', '.join(FUNCTIONS)}"
        raise InputError(f"{place}; {name} is an unknown function{hint}")
    values = [_evaluate(argument, place) for argument in arguments]
    if len(values) != (2 if name in ("Max", "Min", "Rational") else 1):
        raise InputError(f"{place}; {name} has the wrong number of arguments. Write decimals with a point")
    try:
        return FUNCTIONS[name](*values)
    except (TypeError, ValueError):
        raise InputError(f"{place}; {name} cannot take {', '.join(map(str, values))}") from None


def in_our_symbols(expression: Any, name: str) -> sp.Expr:
    """SymPy takes a new Symbol("t") for something other than our t, and x**0.5 for something other than √x."""
    if not isinstance(expression, sp.Expr):
        raise InputError(f"{name} is {expression!r}; it must be a SymPy expression")
    ours = {
        symbol: NOTATION[symbol.name] if symbol.name in (*INPUTS, *DECISIONS) else sp.Symbol(symbol.name, real=True)
        for symbol in expression.free_symbols
    }
    return expression.xreplace(ours).replace(
        lambda part: part.is_Pow and part.exp.is_Float and float(2 * part.exp).is_integer(),
        lambda power: power.base ** sp.Rational(power.exp),
    )


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to add to a message, or nothing."""
    if name in ("A", "T", "k"):
        return f". The paper's {name} belongs to the joint order, and not to an item's cost, whose cycle k T is t"
    by_lower_case = {each.lower(): each for each in known}
    near = get_close_matches(name.lower(), by_lower_case, 1, 0.7)
    return f". Did you mean {by_lower_case[near[0]]!r}?" if near else ""
