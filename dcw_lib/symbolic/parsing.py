"""A user's text as SymPy.

SymPy's `parse_expr` is not used: it takes E, I, S, pi and beta for its own, and runs whatever it is given.
"""

import ast
import operator
import re
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import accumulate
from typing import Any

import sympy as sp

from dcw_lib.symbolic.normal import Phi, phi
from dcw_lib.symbolic.symbols import G

MOST_SIGNS, MOST_BRACKETS, MOST_DIGITS = 500, 12, 300  # beyond these, SymPy takes minutes or runs out of stack
SIGNS = str.maketrans({"^": "**", "²": "**2", "³": "**3", "−": "-", "·": "*", "×": "*", "≤": "<=", "≥": ">="})
GREEK = {"σ": "sigma", "σ_L": "sigma_L", "σ_x": "sigma_x", "σₓ": "sigma_x", "μ": "mu", "µ": "mu"}
NAME = re.compile(r"(?<![\w.])(?!(?:True|False|and|or|not)\b)[^\W\d]\w*")


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """SymPy would work out an exact power to its last digit, so only a simple exponent stays exact."""
    if base is not sp.E or exponent.has(sp.log):
        long = [number for number in exponent.atoms(sp.Rational) if max(abs(number.p), number.q) > 16]
        exponent = exponent.xreplace({number: sp.Float(number) for number in long})
    return base**exponent


_FROM_SYMPY = "sqrt log sin cos tan atan sinh cosh tanh erf erfc Abs floor ceiling Max Min Rational Piecewise Eq Ne"
FUNCTIONS = {name: getattr(sp, name) for name in _FROM_SYMPY.split()}
FUNCTIONS |= {"exp": lambda x: power(sp.E, x), "ln": sp.log, "G": G, "phi": phi, "Phi": Phi}
ARITHMETIC: dict[type, Any] = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
ARITHMETIC |= {ast.Div: operator.truediv, ast.Pow: power, ast.UAdd: operator.pos, ast.USub: operator.neg}
COMPARISONS = {ast.Lt: sp.Lt, ast.LtE: sp.Le, ast.Gt: sp.Gt, ast.GtE: sp.Ge, ast.Eq: sp.Eq, ast.NotEq: sp.Ne}
LOGIC = {ast.And: sp.And, ast.BitAnd: sp.And, ast.Or: sp.Or, ast.BitOr: sp.Or, ast.Not: sp.Not, ast.Invert: sp.Not}


def from_text(text: str) -> sp.Basic:
    """An expression or a condition. A fault is a ValueError that gives the reason."""
    line = " ".join(re.sub("#.*", "", text).translate(SIGNS).split())
    if line.count("(") != line.count(")"):
        raise ValueError(f"it opens {line.count('(')} and closes {line.count(')')} of its brackets")
    depth = max(accumulate((letter == "(") - (letter == ")") for letter in line), default=0)
    if depth > MOST_BRACKETS or len(re.findall(r"[\w.]+|\S", line)) > MOST_SIGNS:
        raise ValueError(f"it may have {MOST_SIGNS} names, numbers and signs, and brackets {MOST_BRACKETS} deep")
    # Python gets each name in hexadecimal. It would take lambda for a keyword, and read Cₕ as Ch.
    source = NAME.sub(lambda name: "_" + GREEK.get(name[0], name[0]).encode().hex(), line)
    try:
        return _evaluate(ast.parse(source or "0", mode="eval").body)
    except SyntaxError:
        raise ValueError("an operator is missing, or one is too many. Write a product as 2*D*t") from None


def _evaluate(node: ast.expr) -> sp.Basic:
    match node:
        case ast.Constant(value=bool() as truth):
            return sp.sympify(truth)
        case ast.Constant(value=int() | float() as number):
            return in_range(sp.Rational(str(number)) if number < 10**MOST_DIGITS else sp.oo)
        case ast.Name(id=name):
            return sp.Symbol(bytes.fromhex(name[1:]).decode())
        case ast.Call(func=ast.Name() as name, args=arguments, keywords=[]):
            return in_range(_call(str(_evaluate(name)), arguments))
        case ast.Call():
            raise ValueError("a * is missing before a bracket")
        case ast.Compare(left=left, ops=signs, comparators=others) if set(map(type, signs)) <= set(COMPARISONS):
            sides = [_amount(_evaluate(side)) for side in (left, *others)]
            return sp.And(*(COMPARISONS[type(sign)](*sides[i : i + 2]) for i, sign in enumerate(signs)))
        case ast.UnaryOp(op=sign, operand=operand):
            return _apply(type(sign), _evaluate(operand))
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in ARITHMETIC | LOGIC:
            return _apply(type(sign), _evaluate(left), _evaluate(right))
        case ast.BoolOp(op=sign, values=values):
            return _apply(type(sign), *map(_evaluate, values))
    raise ValueError("use only names, numbers with a decimal point, + - * / ^, comparisons and round brackets")


def _apply(sign: type, *operands: sp.Basic) -> sp.Basic:
    if sign in LOGIC:
        return LOGIC[sign](*map(_condition, operands))
    return in_range(ARITHMETIC[sign](*map(_amount, operands)))


def _amount(value: sp.Basic) -> sp.Expr:
    """In a sum or a product, a condition counts as 1 or 0."""
    return value if isinstance(value, sp.Expr) else sp.Piecewise((1, value), (0, True))


def _condition(value: sp.Basic) -> sp.Basic:
    if isinstance(value, sp.Expr):
        raise ValueError(f"{value} is no comparison. Join two as in (Q >= 400) & (Q < 800)")
    return value


def _piece(node: ast.expr) -> tuple[sp.Basic, sp.Basic]:
    match node:
        case ast.Tuple(elts=[value, condition]):
            return _amount(_evaluate(value)), _condition(_evaluate(condition))
    raise ValueError("Piecewise takes pairs of a value and its condition, as in Piecewise((1, Q < 400), (0.9, True))")


def _call(name: str, arguments: list[ast.expr]) -> sp.Basic:
    if name not in FUNCTIONS:
        hint = did_you_mean(name, FUNCTIONS) or f". For a product write {name}*(...). Known: {', '.join(FUNCTIONS)}"
        raise ValueError(f"{name} is an unknown function{hint}")
    values = [_piece(each) if name == "Piecewise" else _amount(_evaluate(each)) for each in arguments]
    if name in ("Max", "Min") and values:
        return FUNCTIONS[name](*values, evaluate=False)  # or SymPy compares every pair, and again with our symbols
    if (name != "Piecewise" or not values) and len(values) != (2 if name in ("Rational", "Eq", "Ne") else 1):
        raise ValueError(f"{name} has the wrong number of arguments. Write decimals with a point")
    return FUNCTIONS[name](*values)


def in_range(expression: sp.Basic) -> sp.Basic:
    """Checked after every step, since the next could work on a number such as 9^9^9 for ever."""
    sizes = [max(abs(number.p), number.q) for number in expression.atoms(sp.Rational)]
    sizes += map(abs, expression.atoms(sp.Float))
    # One piece may be infinite, as in an integral of x^n for n = -1.
    whole = expression.xreplace(dict.fromkeys(expression.atoms(sp.Piecewise), sp.Dummy()))
    if whole.has(sp.nan, sp.oo, -sp.oo) or expression.has(sp.zoo, sp.I):
        raise ValueError("that is not a finite, real number")
    if expression.is_number and not expression.has(G):
        sizes.append(abs(expression.n()))
    if max(sizes, default=0) > 10**MOST_DIGITS:
        raise ValueError(f"that is not a finite number of at most {MOST_DIGITS} digits")
    return expression


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to add to a message, or nothing."""
    if name in ("A", "T", "k"):
        return f". The paper's {name} belongs to the joint order, and not to an item's cost, whose cycle k T is t"
    by_lower_case = {each.lower(): each for each in known}
    near = get_close_matches(name.lower(), by_lower_case, 1, 0.7)
    return f". Did you mean {by_lower_case[near[0]]!r}?" if near else ""
