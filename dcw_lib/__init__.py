"""Inventory in a warehouse that serves stores and online orders, after Torres and Sanabria (2022)."""

from importlib import import_module
from typing import Any

__version__ = "2.0.0"  # docs/development.md says when it rises

# Imported on first use, so that `dcw --help` does not wait for SymPy and pandas, and the core stands alone.
_HOMES = {
    "Backtest": "shop.ordering.backtest",
    "DailySales": "shop.sales.sales_lines",
    "InputError": "errors",
    "InputWarning": "errors",
    "Model": "symbolic.model",
    "Order": "shop.ordering.order",
    "Plan": "beyond.planning.result",
    "Simulation": "beyond.simulation.simulate",
    "backtest": "shop.ordering.backtest",
    "estimate": "shop.sales.estimate",
    "forecast": "shop.forecasting.forecast",
    "order": "shop.ordering.order",
    "plan": "beyond.planning.plan",
    "read_costs": "shop.exports.readers",
    "read_items": "tools.files.readers",
    "read_on_order": "shop.exports.readers",
    "read_sales": "shop.exports.readers",
    "read_stock": "shop.exports.readers",
    "simulate": "beyond.simulation.simulate",
}
__all__ = [*_HOMES, "paper"]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"dcw_lib.{_HOMES[name]}"), name)
    if name == "paper":
        return import_module("dcw_lib.paper")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
