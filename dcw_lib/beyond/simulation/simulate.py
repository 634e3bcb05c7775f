"""Run a plan against random or recorded demand, and set the result beside the model's prediction."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit
from tqdm import tqdm

import dcw_lib
from dcw_lib.beyond.items import item_table, terms_of_supply
from dcw_lib.beyond.items.checker import Checker
from dcw_lib.beyond.items.messages import check_flag
from dcw_lib.beyond.planning import edits
from dcw_lib.beyond.planning.printing import Report
from dcw_lib.beyond.planning.result import Plan
from dcw_lib.beyond.simulation import joint_cost
from dcw_lib.beyond.simulation.continuous_time.areas import Tally
from dcw_lib.beyond.simulation.continuous_time.flows import DISTRIBUTIONS
from dcw_lib.beyond.simulation.continuous_time.replication import FixedPolicy, Settings, replicate
from dcw_lib.errors import InputError, check_choice, check_number, refuse
from dcw_lib.formulas import Array
from dcw_lib.paper.model_changes import require_the_papers_model
from dcw_lib.paper.notation import DAYS_PER_YEAR

MOST_ORDERS_PER_STEP = 1000
MOST_RUNS = 500_000_000  # of one row each. Their tallies alone take tens of gigabytes
MOST_STEPS = 10**12  # in all runs. They take more than a day
STEPS_OF_A_LONG_RUN = 10**7  # about a second


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Report):
    """Yearly figures after the warm-up. An error is half a 95% confidence interval; one run gives none.

    Attributes:
        total_cost: The mean of `totals`.
        total_cost_error: Its error.
        predicted_cost: The plan's own total, or None if its policy was edited.
        joint_cost: A for every base cycle, whether or not anything is due in it, as in eq. 5.
        summary: For each row of the plan, every measure with its `_error` and its `predicted_` value.
        totals: The yearly cost in each replication.
        in_series: Whether the picking area drew on the reserve.
    """

    total_cost: float
    total_cost_error: float | None
    predicted_cost: float | None
    joint_cost: float
    summary: pd.DataFrame
    totals: Array
    in_series: bool

    def headline(self) -> dict[str, str]:
        error = "" if not self.total_cost_error else f" ± {self.total_cost_error:,.2f}"
        predicted = (
            "nothing, since the policy was edited" if self.predicted_cost is None else f"{self.predicted_cost:,.2f}"
        )
        costs = {"Simulated cost a year": f"{self.total_cost:,.2f}{error}", "Predicted": predicted}
        return {"Areas": "in series" if self.in_series else "apart"} | costs

    def table(self) -> pd.DataFrame:
        return self.summary.filter(regex="^(item|channel|(predicted_)?(cost|fill_rate|cycle_service)|cost_error)$")


def simulate(
    plan: Plan,
    items: pd.DataFrame | None = None,
    in_series: bool | None = None,
    years: float = 40,
    replications: int = 10,
    seed: int = 0,
    *,
    distribution: str | None = None,
    history: pd.DataFrame | None = None,
    warm_up: float | None = None,
    step_days: float | None = None,
) -> Simulation:
    """Simulate a plan (docs/simulation.md).

    Args:
        plan: What `plan()` returned. Its `policy` may be edited, and the base cycle then follows the rows' `cycle`.
        items: The true demand, lead times and costs, if they are not the plan's own. Its backorder costs are charged
            even where the plan had a target in their place.
        in_series: Whether the picking area's lots come out of the reserve, and wait when it is empty. By default as
            it was planned: they do for the method "coupled".
        years: The length of a replication after the warm-up.
        replications: How many independent runs to make.
        seed: Equal seeds give equal results, and equal demand under different plans.
        distribution: "gamma", "poisson" or "lognormal". By default gamma, or Poisson in a channel planned for it.
        history: Sales lines to replay day by day. Their length replaces `years`, and a day `step_days`.
        warm_up: Years to leave out at the start. By default two cycles and lead times; none for a history.
        step_days: The interval for which demand is drawn. By default a day, or half an item's shorter lead time.

    >>> import dcw_lib
    >>> paper_plan = dcw_lib.plan(dcw_lib.paper.items(), 300, "paper", online_loss="normal")
    >>> round(simulate(paper_plan).total_cost / paper_plan.total_cost, 2)
    1.0
    """
    if distribution is not None:
        check_choice("distribution", distribution, DISTRIBUTIONS)
    replications = int(check_number("replications", replications, 1, whole=True))
    years = check_number("years", years, 0, above=True)
    step_days = None if step_days is None else check_number("step_days", step_days, 0, above=True)
    warm_up = None if warm_up is None else check_number("warm_up", warm_up, 0)
    table, daily = _true_items(plan, items), None
    joint, in_series = joint_cost.yearly(plan), _is_in_series(plan, in_series)
    if history is not None:
        daily, left_out = dcw_lib.DailySales(history, table), round((warm_up or 0) * DAYS_PER_YEAR)
        if left_out >= daily.days:
            raise InputError(f"warm_up is {left_out} days, but the history has only {daily.days}")
        years, warm_up, step_days = (daily.days - left_out) / DAYS_PER_YEAR, left_out / DAYS_PER_YEAR, 1.0
    steps = _default_steps(table) if step_days is None else np.full(len(table), step_days / DAYS_PER_YEAR)
    settings = Settings(years, warm_up, steps.min(), in_series, distribution, random_start=history is None)
    _check_size(settings, replications, len(table))
    try:
        tallies = np.zeros((len(Tally._fields), replications, len(table)))
    except MemoryError:
        raise InputError(f"replications is {replications:,}; the results of so many do not fit in memory") from None
    delay = 0 if _steps(settings) > STEPS_OF_A_LONG_RUN else 3  # a delayed bar waits for the first run's end
    with tqdm(total=replications * len(table), desc="Simulating", unit="run", delay=delay, leave=False) as progress:
        for positions, rows, key in _item_rows(plan, table, steps, seed, daily):
            for_item = replace(settings, step=steps[positions].min())
            for replication in range(replications):
                areas = replicate(rows, for_item, [*key, replication])
                tallies[:, replication, positions] = np.transpose([area.tally for area in areas])
                progress.update(len(rows))
    return _summarise(plan, table, Tally(*tallies / years), joint, in_series)


def stock_paths(
    plan: Plan, items: pd.DataFrame | None = None, in_series: bool | None = None, years: float = 2, seed: int = 0
) -> pd.DataFrame:
    """One run's net stock every six hours, with a column for each (item, channel). Below 0 it is a backlog."""
    table, step = _true_items(plan, items), 0.25 / DAYS_PER_YEAR
    years = check_number("years", years, 0, above=True)
    settings = Settings(years, None, step, _is_in_series(plan, in_series), None, random_start=False, record=True)
    _check_size(settings, 1, len(table))
    paths = {
        (table["item"].iloc[position], table["channel"].iloc[position]): np.concatenate(area.path or [])
        for positions, rows, key in _item_rows(plan, table, step, seed)
        for position, area in zip(positions, replicate(rows, settings, key), strict=True)
    }
    found = pd.DataFrame(paths)
    return found.set_axis(pd.Index(np.arange(len(found)) * years / len(found), name="years"))


def _default_steps(table: pd.DataFrame) -> Array:
    """Demand is even within a step, which would hide the large sales that a shorter lead time must cover."""
    lead, day = item_table.symbols(table)["lead"], 1 / DAYS_PER_YEAR
    return np.where(lead > 0, np.clip(lead / 2, day / 24, day), day)


def _steps(settings: Settings) -> float:
    """Of one run, with a warm-up that the user has set."""
    return (settings.years + (settings.warm_up or 0)) / settings.step if settings.step else np.inf


def _check_size(settings: Settings, replications: int, rows: int) -> None:
    runs = replications * rows
    if runs > MOST_RUNS:
        raise InputError(
            f"{replications:,} replications of {rows:,} row{'s' * (rows > 1)} are over the limit of "
            f"{MOST_RUNS:,} runs. Ask for fewer replications"
        )
    if runs * _steps(settings) > MOST_STEPS:
        raise InputError(
            f"The simulation would take {runs * _steps(settings):.3g} steps, over the limit of {MOST_STEPS:,} steps. "
            "Lower years, warm_up or replications, or raise step_days"
        )


def _is_in_series(plan: Plan, asked: bool | None) -> bool:
    return plan.in_series if asked is None else check_flag("in_series", asked)


def _true_items(plan: Plan, items: pd.DataFrame | None) -> pd.DataFrame:
    require_the_papers_model("The simulator")
    if not isinstance(plan, Plan):
        raise InputError(f"plan must be what plan() returns, not {type(plan).__name__}")
    _check_edits(plan)
    if items is None:
        return plan.items
    true = item_table.checked(items, has_target="target_fill_rate" in plan.items)
    found = item_table.positions(true, plan.items)
    absent = plan.items[found < 0]
    refuse(
        [f"it has no row for item {item!r} ({channel})" for item, channel in absent[["item", "channel"]].to_numpy()],
        "The true item table",
    )
    return terms_of_supply.without_discontinued(true.iloc[found].assign(discontinued=_discontinued(plan)))


def _check_edits(plan: Plan) -> None:
    policy, details = plan.policy, plan.details
    if not policy.index.equals(plan.items.index):
        raise InputError("The policy's rows were dropped or moved. Edit only its values, or plan again")
    check = Checker(policy, "The policy", edits.RULES)
    multiplier, cycle, quantity = (check.numbers(name) for name in ("multiplier", "cycle", "order_quantity"))
    order_up_to, reorder_point = (check.numbers(name, signed=True) for name in ("order_up_to", "reorder_point"))
    has_lots = item_table.is_online(plan.items) | (quantity > 0)
    check.flag(has_lots & np.isnan(reorder_point), "reorder_point", "this row needs one")
    check.flag(~has_lots & np.isnan(order_up_to) & (quantity != 0), "order_up_to", "this row needs one")
    is_ignored = (multiplier > 0) & (multiplier != details["planned_multiplier"]) & (cycle == details["planned_cycle"])
    check.flag(is_ignored, "multiplier", "it was edited, so edit the row's cycle to match")
    check.finish()


def _discontinued(plan: Plan) -> Array:
    return item_table.column(plan.items, "discontinued") > 0


def _item_rows(
    plan: Plan, table: pd.DataFrame, step: Array | float, seed: int, daily: "dcw_lib.DailySales | None" = None
) -> Iterator[tuple[list[int], list[FixedPolicy], list[int]]]:
    """For each item: its positions in the plan, its rows, and a seed that does not depend on the others."""
    check_number("seed", seed, 0, whole=True)
    values, policy = item_table.symbols(table), plan.policy.select_dtypes("number").fillna(0)
    online = values["online"]
    # The rows with a (Q, R) policy: the online ones, and in the paper's baseline the store rows too.
    continuous = online | plan.policy["order_up_to"].isna().to_numpy()
    pack, least = terms_of_supply.steps(plan.items, whole_units=False)
    lot = np.where(continuous, policy["order_quantity"], pack)
    losses = np.where(online, plan.options["online_loss"], plan.options["store_loss"])
    lasts = np.divide(lot, values["D"], out=policy["cycle"].to_numpy(copy=True), where=continuous & (values["D"] > 0))
    check = Checker(table, "The plan", ())
    check.flag((lasts > 0) & (lasts < step / MOST_ORDERS_PER_STEP), "order_cost", "orders are too frequent to simulate")
    check.finish()
    level = np.where(continuous, policy["reorder_point"], policy["order_up_to"])
    planned_for = np.where(losses == "poisson", "poisson", "gamma")
    demand = (values[name] for name in ("D", "sigma", "lead", "sigma_L"))
    columns = (online, *demand, lasts, level, lot, continuous, least, planned_for)
    is_sold = ~_discontinued(plan)
    for name, group in table.groupby(item_table.shared_codes(table).to_numpy(), sort=False).indices.items():
        positions = sorted(group, key=online.__getitem__)
        rows = []
        for position in positions:
            row = FixedPolicy(*(column[position].item() for column in columns))
            rows.append(row if daily is None else row._replace(history=daily[position] * is_sold[position]))
        yield positions, rows, [int(seed), zlib.crc32(name.encode(errors="replace"))]


def _error(samples: Array) -> Any:
    count = len(samples)
    return (stdtrit(count - 1, 0.975) * samples.std(axis=0, ddof=1) / np.sqrt(count)).tolist() if count > 1 else None


def _summarise(plan: Plan, table: pd.DataFrame, yearly: Any, joint: float, in_series: bool) -> Simulation:
    def share_met(missed: Array, whole: Array) -> Array:
        return 1 - np.divide(missed, whole, out=np.zeros_like(whole), where=whole > 0)

    def rate(name: str) -> Array:
        return np.nan_to_num(item_table.column(table, name))

    waiting = rate("backorder_cost_per_year") * yearly.backlog_years
    measures = {
        "ordering_cost": rate("order_cost") * yearly.orders,
        "holding_cost": rate("holding_cost") * yearly.stock_years,
        "backorder_cost": rate("backorder_cost") * yearly.short + waiting,
    }
    measures["cost"] = sum(measures.values())
    measures["fill_rate"] = share_met(yearly.short, yearly.demand)
    in_time = share_met(yearly.late_deliveries, yearly.deliveries)
    measures["cycle_service"] = np.where(yearly.deliveries > 0, in_time, yearly.short == 0)
    columns = {"demand": yearly.demand.mean(axis=0), "orders": yearly.orders.mean(axis=0)}
    policy, details = plan.policy, plan.details
    for name, samples in measures.items():
        predicted = (policy if name in policy else details)[name].to_numpy()
        columns |= {f"predicted_{name}": predicted, name: samples.mean(axis=0), f"{name}_error": _error(samples)}
    summary = pd.DataFrame({name: policy[name].array for name in ("item", "channel")} | columns, policy.index)
    totals = joint + measures["cost"].sum(axis=1)
    return Simulation(float(totals.mean()), _error(totals), plan.total_cost, joint, summary, totals, in_series)
