"""All that a notebook needs to show its work, in one import."""

from numbers import Integral
from typing import Any

from dcw_lib.errors import InputError, check_number
from dcw_lib.tools.display import drawings
from dcw_lib.tools.display.failures import stop_after_a_failure
from dcw_lib.tools.display.outputs import equation, own_input, quietly, say, show, warnings_shown
from dcw_lib.tools.display.paper_tables import save_csv
from dcw_lib.tools.display.plots import finish
from dcw_lib.tools.display.solutions import folded_answer

__all__ = [
    "check_parameters",
    "drawings",
    "equation",
    "finish",
    "folded_answer",
    "own_input",
    "quietly",
    "save_csv",
    "say",
    "show",
    "stop_after_a_failure",
    "warnings_shown",
]
LEAST = {"instances": 1, "warehouses": 1, "replications": 2, "seed": 0, "training_days": 14}  # all are whole numbers


def check_parameters(**given: Any) -> None:
    """A parameter's name means the same in every notebook, so one check serves all."""
    for name in given.keys() & LEAST.keys():
        check_number(name, given[name], LEAST[name], whole=True)
    for name in given.keys() & {"years", "trace_joint_cost"}:
        check_number(name, given[name], 0, above=True)
    for name in given.keys() & {"variabilities", "joint_costs"}:
        for value in given[name]:
            check_number(f"An entry of {name}", value, 0, above=True)
    if "item" in given and not (isinstance(given["item"], Integral) and 1 <= int(given["item"]) <= 6):
        raise InputError(f"item is {given['item']!r}; choose 1, 2, 3, 4, 5 or 6, without quotation marks")
    if "sales" in given:
        first, last = given["sales"]["date"].agg(["min", "max"]).dt.normalize()
        if given["training_days"] > (last - first).days:
            raise InputError(f"training_days is {given['training_days']}, which leaves none of the history to replay")
    if bool(given.get("sales_file")) != bool(given.get("costs_file")):
        raise InputError("Give both sales_file and costs_file, or neither")
