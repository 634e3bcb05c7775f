"""Inventory in a warehouse that serves stores and online orders, after Torres and Sanabria (2022)."""

from importlib import import_module
from typing import Any

from dcw_lib import moved

__version__ = "1.0.0"  # docs/development.md says when it rises

# Imported on first use, so that `dcw --help` does not wait for SymPy and pandas, and the core stands alone.
_HOMES = {
    "Backtest": "beyond.ordering.backtest",
    "InputError": "errors",
    "InputWarning": "errors",
    "Model": "symbolic.model",
    "Order": "beyond.ordering.order",
    "Plan": "beyond.planning.result",
    "Simulation": "beyond.simulation.simulate",
    "backtest": "beyond.ordering.backtest",
    "estimate": "beyond.sales.estimate",
    "forecast": "beyond.forecasting.forecast",
    "order": "beyond.ordering.order",
    "plan": "beyond.planning.plan",
    "read_costs": "tools.files.readers",
    "read_items": "tools.files.readers",
    "read_on_order": "tools.files.readers",
    "read_sales": "tools.files.readers",
    "read_stock": "tools.files.readers",
    "simulate": "beyond.simulation.simulate",
}
__all__ = [*_HOMES, "paper"]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"dcw_lib.{_HOMES[name]}"), name)
    return import_module("dcw_lib.paper") if name == "paper" else moved.attribute(__name__, name)


def __dir__() -> list[str]:
    return __all__
