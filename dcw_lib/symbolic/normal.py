"""The standard normal's φ, Φ and Φ⁻¹. SymPy's own are built on erf, which loses the far tail."""

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy import special


def _numerically(of_arrays: Callable[[Any], Any], precisely: Callable[[Any], Any]) -> Any:
    """As `_imp_`, this is what SymPy's `lambdify`, `nsolve` and `evalf` call."""
    return staticmethod(lambda x: precisely(x) if isinstance(x, mpmath.mpf | mpmath.mpc) else of_arrays(x))


def _quantile(p: Any) -> Any:
    return mpmath.sqrt(2) * mpmath.erfinv(2 * p - 1)


class phi(sp.Function):
    _imp_ = _numerically(lambda x: np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi), mpmath.npdf)

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        return cls(-x) if x.could_extract_minus_sign() else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -self.args[0] * self

    def _eval_mpmath(self) -> Any:
        return mpmath.npdf, self.args

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\varphi{f'^{{{exp}}}' if exp else ''}{{\left({printer._print(self.args[0])}\right)}}"


class Phi(sp.Function):
    _imp_ = _numerically(special.ndtr, mpmath.ncdf)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return phi(self.args[0])

    def inverse(self, argindex: int = 1) -> type[sp.Function]:
        return Phi_inverse

    def _eval_mpmath(self) -> Any:
        return mpmath.ncdf, self.args


class Phi_inverse(sp.Function):
    _imp_ = _numerically(special.ndtri, _quantile)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / phi(self)

    def _eval_mpmath(self) -> Any:
        return _quantile, self.args

    def _latex(self, printer: Any) -> str:
        return rf"\Phi^{{-1}}{{\left({printer._print(self.args[0])}\right)}}"
