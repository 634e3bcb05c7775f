"""Released names that live elsewhere now. An old name gives the very same object as the new one."""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# Both sides are below `dcw_lib`. A colon marks an attribute of a module, and None a package that only holds old names.
MOVED = {
    "edge": None,
    "edge.article": "tools.publishing.article",
    "edge.cli": "tools.cli.main",
    "edge.course": "tools.display.course",
    "edge.display": "tools.display.outputs",
    "edge.drawings": "tools.display.drawings",
    "edge.playground": "tools.display.playground",
    "edge.plots": "tools.display.plots",
    "edge.report_parts": "tools.display.report_parts",
    "edge.runner": "tools.publishing.runner",
    "edge.tables": "tools.display.paper_tables",
    "paper.joined": "beyond.simulation.in_series",
    "paper.results.baseline": "beyond.planning.compare:baseline",
    "planning": None,
    "planning.compare": "beyond.planning.compare",
    "planning.examples": "beyond.items.examples",
    "planning.notes": "beyond.planning.notes",
    "planning.one_item": "beyond.simulation.one_item",
    "planning.problem": "beyond.planning.problem",
    "planning.repairs": "beyond.planning.repairs",
    "planning.sales": "beyond.sales.sales_lines",
    "planning.simulate": "beyond.simulation.simulate",
    "solvers.general": None,
    "solvers.general.continuous": "beyond.exact.continuous",
    "solvers.heuristic.expand": "beyond.optimum.fallback:expand",
    "solvers.minima": "beyond.optimum.minima",
    "solvers.optimal": "beyond.optimum.optimal",
    "solvers.store": "solvers.periodic_review",
    "symbolic.bounds": "beyond.optimum.bounds",
    "symbolic.forecasting": "beyond.forecasting.error_growth",
    "symbolic.lumpy": "beyond.exact.lumpy",
    "symbolic.online.conditions": "beyond.exact.space:conditions",
    "symbolic.online.lagrangian": "beyond.exact.space:lagrangian",
    "symbolic.online.order_quantity": "beyond.exact.space:order_quantity",
    "symbolic.online.safety_factor_equation": "beyond.exact.space:safety_factor_equation",
    "symbolic.online.stockout_probability": "beyond.exact.space:stockout_probability",
    "symbolic.symbols.price": "beyond.exact.space:price",
}


def attribute(module: str, name: str) -> Any:
    """What a module's attribute of this name was."""
    old = f"{module}.{name}".removeprefix("dcw_lib.")
    if old not in MOVED:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return resolve_name(f"dcw_lib.{MOVED[old] or old}")


def keep_old_names(module: str) -> None:
    """Let a module answer for the attributes that have left it."""
    vars(sys.modules[module])["__getattr__"] = partial(attribute, module)


class _OldModules:
    """Lets `import` find a module by its old name."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        old = name.removeprefix("dcw_lib.")
        if old == name or old not in MOVED or ":" in (MOVED[old] or ""):
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        if new := MOVED[module.__name__.removeprefix("dcw_lib.")]:
            sys.modules[module.__name__] = import_module(f"dcw_lib.{new}")
        else:
            keep_old_names(module.__name__)


sys.meta_path.insert(0, _OldModules())
