"""A channel's cost and limits under the model in force, and what algebra can do with them."""

from dataclasses import dataclass

import sympy as sp
from sympy.codegen.rewriting import expm1_opt

from dcw_lib.errors import InputError
from dcw_lib.symbolic import current, model, terms
from dcw_lib.symbolic.normal import Phi
from dcw_lib.symbolic.symbols import G, Q, t, z

OPTIMUM = 'optimise_stores, or method="optimal" for the tables'
ROUGH = (sp.Abs, sp.sign, sp.Max, sp.Min, sp.Heaviside, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Rel)
TRACE = 1e-200  # keeps a shortage above 0 where it would round to 0, so that no finite z meets a fill rate of 100%
_loss = sp.Dummy("G")


def has_corner(expression: sp.Basic, *symbols: sp.Symbol) -> bool:
    """Whether it may bend or jump as one of these changes."""
    return any(part.has(*symbols) for part in expression.atoms(*ROUGH))


def _weights(cost: sp.Expr) -> sp.Tuple:
    line = cost.xreplace({G(z): _loss})
    return sp.Tuple(line.diff(z), line.diff(_loss))


def _is_linear_in_z(cost: sp.Expr) -> bool:
    return not (has_corner(cost, z) or cost.has(sp.Derivative) or _weights(cost).has(z, _loss))


@dataclass(frozen=True)
class Channel:
    """Its items choose z and one more `decision`. Their `level` is S or R, by its name in the model's equations."""

    name: str
    decision: sp.Symbol
    level: str

    def cost(self) -> sp.Expr:
        return current.equations()[f"{self.name}_cost"]

    def cost_and_excesses(self) -> sp.Tuple:
        """For the search, in one formula. exp(x) - 1 has no digits left at a small x, and expm1(x) has them all."""
        cost = self.cost().replace(expm1_opt.query, expm1_opt.value) if self.cost().has(sp.exp) else self.cost()
        return sp.Tuple(cost, *self.excesses())

    @current.cached
    def smooth_cost(self) -> sp.Expr:
        """The cost, if the paper's derivations apply to it."""
        if reason := self.obstacle():
            raise InputError(f"The paper's conditions and expansion do not exist, since {reason}. Use {OPTIMUM}")
        return self.cost()

    def obstacle(self) -> str:
        """Why they do not apply, or nothing."""
        for term in sp.Add.make_args(self.cost()):
            named = f"{self.name}_cost has the term {terms.as_text(term)}"
            if not _is_linear_in_z(term):
                return f"{named}, which is not linear in z and G(z)"
            if has_corner(term, self.decision) or term.subs(G(z), 1).diff(self.decision).has(sp.Derivative):
                return f"{named}, which SymPy cannot differentiate twice by {self.decision}"
        if limits := model.in_force().limits_of(self.name):
            return f"the model has the limit {limits[0].text}"
        return "" if self.cost().has(G) else f"{self.name}_cost has no shortage term with G(z)"

    def thresholds(self) -> sp.Tuple:
        """The symbols and numbers in the corners of its cost and limits, such as the q of a price break."""
        corners = [each for each in sp.Tuple(self.cost(), self.excesses()).atoms(*ROUGH) if each.has(self.decision)]
        return sp.Tuple(*sp.ordered(sp.Tuple(*corners).atoms(sp.Symbol, sp.Number) - {self.decision, z}))

    @current.cached
    def is_linear_in_z(self) -> bool:
        return _is_linear_in_z(self.cost())

    def has_a_formula_for_z(self) -> bool:
        return self.is_linear_in_z() and not self.excesses().has(z)

    def weights(self) -> sp.Tuple:
        """Of z and of G(z), in a cost that is linear in them."""
        return _weights(self.cost())

    @current.cached
    def excesses(self) -> sp.Tuple:
        """For each limit, the terms whose sum must be at most 0."""
        excesses = [current.written_out(limit.excess) for limit in model.in_force().limits_of(self.name)]
        traces = {G(z): G(z) + TRACE, Phi(-z): Phi(-z) + TRACE}
        return sp.Tuple(*(sp.Tuple(*sp.Add.make_args(each)).xreplace(traces) for each in excesses))


STORE, ONLINE = Channel("store", t, "order_up_to"), Channel("online", Q, "reorder_point")
CHANNELS = {"store": STORE, "online": ONLINE}
