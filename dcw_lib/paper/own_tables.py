"""Tables IV and V and a sensitivity table for one's own items, under the model that is in force."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from itertools import product

import numpy as np
import pandas as pd

from dcw_lib.errors import InputError, check_choice, check_number, refuse
from dcw_lib.paper import baselines, item_checks, model_changes, notation, results, table_limits
from dcw_lib.paper.method import CHANNELS, ChannelPolicy, optimise_stores, solve_online, solve_stores
from dcw_lib.paper.notation import Table

QUANTITIES = {  # in the paper's order
    4: ["k1", "Z1", "Q2", "R2", "Z2", "T1", "store_cost", "online_cost", "total_cost"],
    5: ["Q1", "R1", "Z1", "Q2", "R2", "Z2", "store_cost", "online_cost", "total_cost", "gap_percent"],
}
METHODS = ("paper", "paper-integer", "optimal")
NO_ITEMS = ChannelPolicy(pd.DataFrame(columns=["order_quantity", "reorder_point", "safety_factor"]), 0.0)


@dataclass(frozen=True)
class _Options:
    """How the two policies are planned and priced."""

    method: str
    store_loss: str
    online_loss: str
    like_for_like: bool

    def __post_init__(self) -> None:
        if self.like_for_like not in (True, False):
            raise InputError(f"like_for_like is {self.like_for_like!r}; it must be True or False")

    def mixed(self, rows: pd.DataFrame, joint_cost: float) -> tuple[ChannelPolicy, ChannelPolicy]:
        stores = plan_stores(rows, joint_cost, self.store_loss, self.method)
        return stores, solve_online(rows, self.online_loss) if (rows["channel"] == "online").any() else NO_ITEMS

    def baseline(self, rows: pd.DataFrame, joint_cost: float) -> ChannelPolicy:
        if self.like_for_like:
            return baselines.solve(rows, joint_cost, self.store_loss)
        return baselines.solve(rows, 0, self.online_loss)

    def what_decides(self, rows: pd.DataFrame, joint_cost: float, mixed: float, shown: float, online: float) -> str:
        """What differs between the two sides, and who wins as each difference is taken away. From the yearly costs."""
        differences, others = [], {}  # the other ways to price the baseline, each with the joint cost that it pays
        if not self.like_for_like and self.online_loss != self.store_loss:
            differences.append(f"has the {self.online_loss} loss function in the place of the {self.store_loss} one")
            others[f"With the {self.store_loss} loss function on both sides"] = 0.0
        if not self.like_for_like and joint_cost:
            differences.append("pays no joint cost")
            others["Like for like, with one loss function and the joint cost paid by every order"] = joint_cost
        if not differences:
            return f"Like for like, the stores have the {self.store_loss} loss function on both sides."

        winners, sentences = {results.cheaper(mixed, shown)}, []
        for condition, paid in others.items():
            other = baselines.solve(rows, paid, self.store_loss).cost
            winner, gap = results.cheaper(mixed, other), results.gap_percent(mixed + online, other + online)
            winners.add(winner)
            sentences.append(f"{condition}, {winner} is cheaper: the gap is {gap:.1f}%.")
        opening = f"The comparison is not like for like: for the stores, the baseline {' and '.join(differences)}."
        return " ".join([opening, f"The {'winner' if len(winners) > 1 else 'gap'} depends on that.", *sentences])


def table(
    number: int,
    items: Table,
    joint_cost: float,
    *,
    like_for_like: bool = True,
    store_loss: str = "normal",
    online_loss: str = "distribution-free",
    method: str = "optimal",
) -> pd.DataFrame:
    """Table IV or V in the form of `results.table`, without `printed`.

    Table V gives the store rows a (Q, R) policy, with the lead-time demand of eq. 1 and 2. For the paper's own way to
    compare, give `like_for_like=False` and `method="paper"`. The gap's `remark` then says who would win otherwise.

    Args:
        number: 4 or 5.
        items: An item table with store rows. What the model has no place for is named in the column `left_out`.
        joint_cost: A.
        like_for_like: Give the baseline's store rows the `store_loss`, and make each of their orders pay A.
        store_loss: The loss function of the mixed policy's stores.
        online_loss: That of the online rows, on both sides.
        method: How the mixed policy's stores are planned: "optimal" (`optimise_stores`), "paper" or "paper-integer".
    """
    check_number("number", number, 4, whole=True, most=5)
    options = _Options(method, store_loss, online_loss, like_for_like)
    rows, left_out = within_the_model(_with_names(notation.as_frame(items)), method)

    stores, online = options.mixed(rows, joint_cost)
    if number == 4:
        is_optimal = method == "optimal"
        z = stores.policy["safety_factor"].to_numpy() if is_optimal else results.own_safety_factors(rows, store_loss)
        figures = results.as_table(results.table_iv(stores, z, online))
    else:
        separate = options.baseline(rows, joint_cost)
        remark = options.what_decides(rows, joint_cost, stores.cost, separate.cost, online.cost)
        figures = results.as_table(results.table_v(stores, separate, online), remark)

    in_order = figures.sort_values("quantity", key=lambda names: names.map(QUANTITIES[number].index), kind="stable")
    found = results.with_setting(in_order, number, "own", joint_cost)
    return found.assign(**asdict(options), left_out=", ".join(left_out))


def sensitivity(
    items: Table,
    joint_cost: float,
    parameters: Iterable[str],
    changes: Iterable[float] = (-0.5, -0.25, 0.25, 0.5),
    *,
    like_for_like: bool = True,
    store_loss: str = "normal",
    online_loss: str = "distribution-free",
    method: str = "optimal",
) -> pd.DataFrame:
    """The mixed policy's base cycle and costs, and its gap to the baseline, as one parameter changes at a time.

    Args:
        items: As for `table`, like `joint_cost` and the options.
        parameters: Columns of the items that the model uses, or "joint_cost".
        changes: The shares by which each is changed: -0.25 takes a quarter off.
    """
    options = _Options(method, store_loss, online_loss, like_for_like)
    joint_cost = check_number("joint_cost", joint_cost, 0)
    rows, left_out = within_the_model(notation.as_frame(items), method)
    used = rows.filter([*item_checks.NUMBERS, *table_limits.LIMITS, *model_changes.own_symbols()])
    names = [parameters] if isinstance(parameters, str) else list(parameters)
    for name in names:
        check_choice("A parameter", name, dict.fromkeys([*used.dropna(axis="columns", how="all"), "joint_cost"]))
    shares = [check_number("A change", share, -1) for share in (changes if np.iterable(changes) else [changes])]
    if not names or not shares:
        raise InputError("A sensitivity table needs at least one parameter and one change")

    found = pd.DataFrame([_case(rows, joint_cost, options, name, share) for name, share in product(names, shares)])
    setting = {"joint_cost": joint_cost, "model": model_changes.describe(), "remark": model_changes.two_models()}
    found.attrs["setting"] = asdict(options) | setting | {"left_out": ", ".join(left_out)}
    return found


def _case(rows: pd.DataFrame, joint_cost: float, options: _Options, name: str, share: float) -> dict[str, object]:
    if name == "joint_cost":
        joint_cost *= 1 + share
    else:
        values = notation.as_numbers(rows[name])  # a cell that is no number stays, to be refused
        rows = rows.assign(**{name: rows[name].astype(object).where(np.isnan(values), values * (1 + share))})
    try:
        stores, online = options.mixed(rows, joint_cost)
        separate = options.baseline(rows, joint_cost)
    except InputError as error:
        raise InputError(f"With {name} changed by {share:+.0%}:", *error.args) from None
    return {
        "parameter": name,
        "change": share,
        "base_cycle": stores.base_cycle or np.nan,
        "store_cost": stores.cost,
        "online_cost": online.cost,
        "total_cost": stores.cost + online.cost,
        "gap_percent": results.gap_percent(stores.cost + online.cost, separate.cost + online.cost),
        "cheaper": results.cheaper(stores.cost, separate.cost),
    }


def plan_stores(items: Table, joint_cost: float, loss: str, method: str) -> ChannelPolicy:
    """The stores' policy of Table IV, with the levels S that the table does not show."""
    check_choice("method", method, METHODS)
    if method == "optimal":
        return optimise_stores(items, joint_cost, loss)
    return solve_stores(items, joint_cost, loss, powers_of_two=method == "paper")


def within_the_model(items: Table, method: str = "paper") -> tuple[pd.DataFrame, list[str]]:
    """The rows that are ordered, with blanks for what this method cannot use, and words for all that is left out."""
    given = notation.as_frame(items)
    rows = given[notation.is_ordered(given)]
    idle = len(given) - len(rows)
    left_out = [f"the rows that have no demand or are discontinued ({idle})"] if idle else []
    for channel in CHANNELS:
        is_of_channel = (rows["channel"] == channel).to_numpy()
        for name in item_checks.outside_the_model(rows[is_of_channel], channel):
            if method != "optimal" or name not in table_limits.LIMITS:
                rows = rows.assign(**{name: rows[name].mask(is_of_channel)})
                left_out.append(f"{name} of {channel} rows")
    return rows, left_out


def _with_names(rows: pd.DataFrame) -> pd.DataFrame:
    """A table's figures are told apart by their item's name, and the totals by having none."""
    if "item" not in rows:
        raise InputError("The item table needs the column 'item' for Tables IV and V")
    rows = rows.assign(item=rows["item"].astype(object).where(rows["item"].notna(), "").map(str))
    refuse([f"row {label!r} has no item name" for label in rows.index[rows["item"] == ""]], "The item table")
    return rows
