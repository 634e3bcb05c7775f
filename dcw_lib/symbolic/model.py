"""One change of the model, as a value."""

from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import sympy as sp

from dcw_lib.errors import InputError
from dcw_lib.symbolic import parsing, rewriting, terms
from dcw_lib.symbolic.costs import PARTS
from dcw_lib.symbolic.symbols import DECISIONS, INPUTS
from dcw_lib.symbolic.terms import Limit, as_text

REPLACEABLE = (*INPUTS, *PARTS)
ONLY_IN = {  # the names that tie a limit to one channel
    "store": {"t", "order_up_to", *(name for name in PARTS if name.startswith("store"))},
    "online": {"Q", "reorder_point", *(name for name in PARTS if name.startswith("online"))},
}
SHOWN = {
    "store_cost": "g(t, z)",
    "order_up_to": "S",
    "online_cost": "C(Q, z)",
    "reorder_point": "R",
    "lead_time_mean": r"\mu",
    "lead_time_sd": r"\sigma_x",
}
# For each open `with` block, outermost first: its own model, and all the models so far as one.
_BLOCKS: ContextVar[tuple[tuple["Model", "Model"], ...]] = ContextVar("blocks", default=())


@dataclass(frozen=True)
class Model:
    """A changed model, which is in force inside a `with` block and only there (docs/your-model.md).

    Each expression is text or SymPy. A name that is no symbol or part of the paper's model is a column of the items.
    In nested blocks, the changes of all are in force.

    Args:
        store_term: Added to each store item's yearly cost, as a function of its cycle t.
        online_term: Added to each online item's, as a function of its lot Q.
        replace: For a symbol such as "D" or a part such as "store_stock", what takes its place everywhere.
        subject_to: Inequalities that each item's policy must meet, such as "t <= life".

    >>> Model(replace={"D": "D*(1 + s)"}).equations["order_up_to"]
    D*(L + t)*(s + 1) + sigma*z*sqrt(L + t)
    """

    store_term: Any = 0
    online_term: Any = 0
    replace: Mapping[Any, Any] = field(default_factory=dict, hash=False)
    subject_to: Any = ()

    def __post_init__(self) -> None:
        parsed = {
            "store_term": _term(self.store_term, "store_term", chosen="t", foreign="Q"),
            "online_term": _term(self.online_term, "online_term", chosen="Q", foreign="t"),
            "replace": MappingProxyType(_replacements(self.replace)),
            "subject_to": _limits(self.subject_to),
        }
        for name, value in parsed.items():
            object.__setattr__(self, name, value)  # the way to set a frozen field

    @property
    def equations(self) -> dict[str, sp.Expr]:
        """By their names in `costs`; S is `order_up_to`."""
        return {name: each for name, each in self.meanings.items() if name not in INPUTS}

    @cached_property
    def meanings(self) -> dict[str, sp.Expr]:
        """The equations, and what each replaced symbol stands for."""
        return rewriting.meanings(self.store_term, self.online_term, self.replace)

    def limits_of(self, channel: str) -> list[Limit]:
        other = ONLY_IN["online" if channel == "store" else "store"]
        return [limit for limit in self.subject_to if other.isdisjoint(_names(limit.excess))]

    @property
    def changes(self) -> list[str]:
        """In words, for a table's caption."""
        added = {"store_cost": self.store_term, "online_cost": self.online_term}
        words = [f"{name} has {as_text(term)} added" for name, term in added.items() if term != 0]
        words += [f"{name} is replaced by {as_text(new)}" for name, new in self.replace.items()]
        return words + [f"it has the limit {text}" for text in self._limit_texts]

    @property
    def _limit_texts(self) -> list[str]:
        return list(dict.fromkeys(limit.text for limit in self.subject_to))

    @property
    def names(self) -> set[str]:
        """All that its expressions mention: symbols, parts and columns."""
        excesses = (limit.excess for limit in self.subject_to)
        return _names(sp.Tuple(self.store_term, self.online_term, *self.replace.values(), *excesses))

    def _together_with(self, inner: "Model") -> "Model":
        for name in self.replace.keys() & inner.replace.keys():
            raise InputError(f"Two nested models both replace {name}. Make one Model that says what {name} becomes")
        added = self.store_term + inner.store_term, self.online_term + inner.online_term
        return Model(*added, {**self.replace, **inner.replace}, self.subject_to + inner.subject_to)

    def __enter__(self) -> Self:
        is_open = any(self == entered for entered, _ in _BLOCKS.get())
        _BLOCKS.set((*_BLOCKS.get(), (self, in_force() if is_open else in_force()._together_with(self))))
        return self

    def __exit__(self, *_: object) -> None:
        _BLOCKS.set(_BLOCKS.get()[:-1])

    def __repr__(self) -> str:
        store_term, online_term, subject_to = as_text(self.store_term), as_text(self.online_term), self._limit_texts
        replace = {name: as_text(new) for name, new in self.replace.items()}
        return f"Model({store_term=}, {online_term=}, {replace=}, {subject_to=})"

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        """So that a model can be copied, and sent to another process."""
        return Model, (self.store_term, self.online_term, dict(self.replace), self.subject_to)

    def _repr_latex_(self) -> str:
        """What a notebook shows."""
        equations = self.equations
        lines = [f"{symbol} &= {sp.latex(terms.with_decimals(equations[name]))}" for name, symbol in SHOWN.items()]
        lines += [rf"0 &\ge {sp.latex(terms.with_decimals(limit.excess))}" for limit in self.subject_to]
        return r"$\displaystyle \begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}$"


def _names(expression: sp.Basic) -> set[str]:
    return {symbol.name for symbol in expression.free_symbols}


def _term(given: Any, where: str, chosen: str, foreign: str) -> sp.Expr:
    term = terms.parse(given, where)
    if foreign in _names(term):
        raise InputError(f"{where} has {foreign}, which is {DECISIONS[foreign]}. Use {chosen}, {DECISIONS[chosen]}")
    return term


def _replacements(given: Any) -> dict[str, sp.Expr]:
    if not isinstance(given, Mapping):
        raise InputError(f"replace is {given!r}; it must be like {{'D': 'D*(1 + s)'}}")
    by_name = {parsing.GREEK.get(str(key), str(key)): new for key, new in given.items()}
    for name in by_name:
        if name not in REPLACEABLE:
            hint = parsing.did_you_mean(name, REPLACEABLE)
            raise InputError(f"replace has {name!r}, but only these can be replaced: {', '.join(REPLACEABLE)}{hint}")
    return {name: terms.parse(new, f"replace[{name!r}]") for name, new in by_name.items()}


def _limits(given: Any) -> tuple[Limit, ...]:
    limits = []
    for each in given if isinstance(given, list | tuple) else [given]:
        limits += [each] if isinstance(each, Limit) else terms.parse_limits(each)
    for limit in limits:
        channels = [channel for channel, own in ONLY_IN.items() if own & _names(limit.excess)]
        if len(channels) == 2:
            raise InputError(f"The limit {limit.text} mixes the stores with the online channel. Give one for each")
        if not channels and "z" not in _names(limit.excess):
            raise InputError(f"The limit {limit.text} has no t, Q, z or part of a cost, so no policy can change it")
    return tuple(limits)


PAPERS_MODEL = Model()


def in_force() -> Model:
    blocks = _BLOCKS.get()
    return blocks[-1][1] if blocks else PAPERS_MODEL
