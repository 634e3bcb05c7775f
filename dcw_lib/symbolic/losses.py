"""A loss function G by its name, and the equal forms from which `formulas` picks the most accurate."""

import mpmath
import sympy as sp
from sympy.codegen.numpy_nodes import logaddexp

from dcw_lib.errors import InputError, check_choice
from dcw_lib.symbolic import channels, terms
from dcw_lib.symbolic.costs import LOSSES
from dcw_lib.symbolic.symbols import z


def named(name: str) -> sp.Expr:
    check_choice("loss", name, LOSSES)
    if not isinstance(LOSSES[name], sp.Expr):
        raise InputError(f"The loss function {name!r} is {LOSSES[name]!r}; it must be a SymPy expression")
    shape = terms.in_our_symbols(LOSSES[name])
    if shape.free_symbols != {z}:
        raise InputError(f"The loss function {name!r} is {shape}; it must depend on z and on nothing else")
    if channels.has_corner(shape, z):
        raise InputError(f"The loss function {name!r} is {shape}; it must be one smooth formula, and not piecewise")
    return shape


def with_erfc(shape: sp.Expr) -> sp.Expr:
    """1 - erf(x) has no digits left at a large x, and erfc(x) has them all."""
    return sp.expand_mul(shape.rewrite(sp.erf, sp.erfc))


def equal_forms(shape: sp.Expr, order: int) -> list[sp.Expr]:
    """Ways to write G's derivative of this order. They are equal in algebra, but a computer rounds them differently."""
    x = sp.Wild("x")
    forms = [shape, with_erfc(shape), shape.replace(sp.log(1 + sp.exp(x)), logaddexp(0, x))]
    if not shape.atoms(sp.Function):
        forms.append(1 / sp.radsimp(1 / shape))  # turns √(1+z²) - z into 1/(√(1+z²) + z)
    derivatives = [form.diff(z, order) for form in forms]
    return list(dict.fromkeys([*derivatives, sp.together(derivatives[0])]))


def exact_value(form: sp.Expr, at: float) -> float:
    """Computed with so many digits that no form loses them all."""
    function = sp.lambdify(z, form, "mpmath")
    with mpmath.workdps(300):
        return float(function(mpmath.mpf(at)))
