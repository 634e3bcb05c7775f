"""The standard normal's φ, Φ and Φ⁻¹. SymPy's own are built on erf, which loses the far tail."""

from typing import Any

import mpmath
import sympy as sp


class phi(sp.Function):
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
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return phi(self.args[0])

    def inverse(self, argindex: int = 1) -> type[sp.Function]:
        return Phi_inverse

    def _eval_mpmath(self) -> Any:
        return mpmath.ncdf, self.args


class Phi_inverse(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / phi(self)

    def _eval_mpmath(self) -> Any:
        return (lambda p: mpmath.sqrt(2) * mpmath.erfinv(2 * p - 1)), self.args

    def _latex(self, printer: Any) -> str:
        return rf"\Phi^{{-1}}{{\left({printer._print(self.args[0])}\right)}}"
