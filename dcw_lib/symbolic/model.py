"""One change of the model, as a value."""

import warnings
from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, Self

import sympy as sp

from dcw_lib.errors import InputError, InputWarning
from dcw_lib.symbolic import rewriting, terms
from dcw_lib.symbolic.costs import PARTS
from dcw_lib.symbolic.symbols import DECISIONS, INPUTS

REPLACEABLE = (*INPUTS, *PARTS)
BLOCKS: ContextVar[tuple["Model", ...]] = ContextVar("blocks", default=())  # the open `with` blocks, outermost first
SHOWN = {
    "store_cost": "g(t, z)",
    "order_up_to": "S",
    "online_cost": "C(Q, z)",
    "reorder_point": "R",
    "lead_time_mean": r"\mu",
    "lead_time_sd": r"\sigma_x",
}


@dataclass(frozen=True)
class Model:
    """A changed model, which is in force inside a `with` block and only there (docs/your-model.md).

    Each expression is text or SymPy. A name that is no symbol or part of the paper's model is a column of the items.

    Args:
        store_term: Added to each store item's yearly cost, as a function of its cycle t.
        online_term: Added to each online item's, as a function of its lot Q.
        replace: For a symbol such as "D" or a part such as "store_stock", what takes its place everywhere.

    >>> Model(replace={"D": "D*(1 + s)"}).equations["order_up_to"]
    D*(L + t)*(s + 1) + sigma*z*sqrt(L + t)
    """

    store_term: Any = 0
    online_term: Any = 0
    replace: Mapping[Any, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        parsed = {
            "store_term": _term(self.store_term, "store_term", chosen="t", foreign="Q"),
            "online_term": _term(self.online_term, "online_term", chosen="Q", foreign="t"),
            "replace": MappingProxyType(_replacements(self.replace)),
        }
        for name, value in parsed.items():
            object.__setattr__(self, name, value)  # the way to set a frozen field

    @property
    def equations(self) -> dict[str, sp.Expr]:
        """By their names in `costs`; S is `order_up_to`."""
        return rewriting.equations(self.store_term, self.online_term, self.replace)

    @property
    def changes(self) -> list[str]:
        """In words, for a table's caption."""
        added = {"store_cost": self.store_term, "online_cost": self.online_term}
        words = [f"{name} has {_text(term)} added" for name, term in added.items() if not term.is_zero]
        return words + [f"{name} is replaced by {_text(new)}" for name, new in self.replace.items()]

    @property
    def names(self) -> set[str]:
        """All that the change mentions: symbols, parts and columns."""
        expressions = (self.store_term, self.online_term, *self.replace.values())
        return {*self.replace, *(symbol.name for each in expressions for symbol in each.free_symbols)}

    def __enter__(self) -> Self:
        if BLOCKS.get() and in_force() != self:
            warnings.warn("Only the innermost Model is in force. To have both changes, make one Model", InputWarning, 2)
        BLOCKS.set((*BLOCKS.get(), self))
        return self

    def __exit__(self, *_: object) -> None:
        BLOCKS.set(BLOCKS.get()[:-1])

    def __repr__(self) -> str:
        replace = {name: _text(new) for name, new in self.replace.items()}
        return f"Model(store_term={_text(self.store_term)!r}, online_term={_text(self.online_term)!r}, {replace=})"

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        """So that a model can be copied, and sent to another process."""
        return Model, (self.store_term, self.online_term, dict(self.replace))

    def _repr_latex_(self) -> str:
        """What a notebook shows."""
        equations = self.equations
        lines = r" \\ ".join(f"{symbol} &= {sp.latex(equations[name])}" for name, symbol in SHOWN.items())
        return rf"$\displaystyle \begin{{aligned}} {lines} \end{{aligned}}$"


def _text(expression: sp.Expr) -> str:
    return sp.sstr(expression, full_prec=False)


def _term(given: Any, where: str, chosen: str, foreign: str) -> sp.Expr:
    term = terms.parse(given, where)
    if foreign in map(str, term.free_symbols):
        raise InputError(f"{where} has {foreign}, which is {DECISIONS[foreign]}. Use {chosen}, {DECISIONS[chosen]}")
    return term


def _replacements(given: Any) -> dict[str, sp.Expr]:
    if not isinstance(given, Mapping):
        raise InputError(f"replace is {given!r}; it must be like {{'D': 'D*(1 + s)'}}")
    by_name = {terms.GREEK.get(str(key), str(key)): new for key, new in given.items()}
    for name in by_name:
        if name not in REPLACEABLE:
            hint = terms.did_you_mean(name, REPLACEABLE)
            raise InputError(f"replace has {name!r}, but only these can be replaced: {', '.join(REPLACEABLE)}{hint}")
    return {name: terms.parse(new, f"replace[{name!r}]") for name, new in by_name.items()}


PAPERS_MODEL = Model()


def in_force() -> Model:
    blocks = BLOCKS.get()
    return blocks[-1] if blocks else PAPERS_MODEL
