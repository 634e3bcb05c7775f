"""The core's policies with what it leaves out: whole units, online packs, a price of space and a floor below 0."""

from dataclasses import replace

import numpy as np

from dcw_lib.beyond.exact import accounts, space
from dcw_lib.beyond.exact.capacity import Candidates
from dcw_lib.beyond.exact.outcome import Outcome
from dcw_lib.beyond.items import rounding
from dcw_lib.beyond.items.blocks import blocks
from dcw_lib.formulas import Array, Items
from dcw_lib.solvers import continuous_review, periodic_review
from dcw_lib.symbolic import online, shared, store

BLOCK = 2**14  # items
NO_DEVIATION = 1e-100  # stands in for a deviation of 0, so that stock added by rounding has a z


def _feasible_levels(items: Items, mean: Array, sd: Array, z: Array) -> tuple[Array, Array]:
    """The levels next to the one that z gives, along a new first axis, and the safety stock that each leaves."""
    best, stock = items(shared.reorder_point, mu=mean, sigma_x=sd, z=z), z * sd
    if not items["unit"].any():
        return best[None], stock[None]
    lowest = items(shared.reorder_point, mu=mean, sigma_x=sd, z=items.floor)
    levels = rounding.neighbours(best, items["unit"], lowest)
    left = np.maximum(items(accounts.safety_stock_at_level, level=levels, mu=mean), items.floor * sd)
    return levels, np.where(items["unit"], left, stock)


def _in_deviations(stock: Array, sd: Array) -> Array:
    return stock / np.maximum(sd, NO_DEVIATION)


def _cycle_short(items: Items, stock: Array, sd: Array) -> Array:
    return sd * items(accounts.loss, z=_in_deviations(stock, sd))


def _with_figures(items: Items, policy: Outcome, year: list[Array], best_stockout: Array) -> Outcome:
    """Add a policy's costs and service, from its year's orders, stock and units short."""
    orders, stock, short = year
    ordering, holding, backorder = items(accounts.parts, orders=orders, stock=stock, short=short, backlog=0, p_b=0)
    uncertain = policy.sd > 0
    return replace(
        policy,
        ordering_cost=ordering,
        holding_cost=holding,
        backorder_cost=backorder,
        short=short,
        stockout=items(shared.tail, z=_in_deviations(policy.safety_stock, policy.sd)) * uncertain,
        at_floor=(best_stockout >= items(shared.tail, z=items.floor)) & uncertain,
    )


def store_outcome(items: Items, cycle: Array) -> Outcome:
    """The cheapest feasible order-up-to levels for these cycles."""
    mean, sd = periodic_review.exposure(items, cycle)
    levels, stocks = _feasible_levels(items, mean, sd, periodic_review.safety_factor(items, cycle))
    shorts = _cycle_short(items, stocks, sd)
    orders, mean_stock, short = items(accounts.store_year, t=cycle, safety_stock=stocks, cycle_short=shorts)
    costs = items(accounts.cost, orders=orders, stock=mean_stock, short=short, backlog=0, p_b=0)
    level, stock, *year = rounding.pick(costs.argmin(axis=0), levels, stocks, orders, mean_stock, short)
    policy = Outcome(cycle=cycle, level=level, safety_stock=stock, mean=mean, sd=sd)
    return _with_figures(items, policy, year, items(store.stockout_probability, t=cycle))


def _or_at_the_floor(items: Items, quantity: Array) -> Array:
    """Below 0 eq. 23 can have two roots. The core finds the upper, a minimum; the floor may beat it."""
    at_floor = items(online.best_quantity, z=items.floor)
    found = items(online.cost, Q=quantity, z=continuous_review.safety_factor(items, quantity))
    return np.where(items(online.cost, Q=at_floor, z=items.floor) < found, at_floor, quantity)


def _best_quantity(items: Items, price: float) -> Array:
    """By the core's solver. A price of space is the paper's problem with dearer holding, and lots in another unit."""
    lot_markup, stock_markup = items(space.markups, lamda=price)
    unit = stock_markup / lot_markup
    order_cost = np.maximum(items["a"], items(accounts.order_cost_for_cycle, t=periodic_review.SHORTEST_CYCLE))
    values = {"a": order_cost, "h": items["h"] * stock_markup, "D": items["D"] / unit}
    as_paper = Items(values | {"B": items["B"], "sigma_x": items["sigma_x"]}, items.loss, items.floor)
    quantity = continuous_review.best_quantity(as_paper)
    if items.floor < 0:
        quantity = _or_at_the_floor(as_paper, quantity)
    return quantity * unit


def online_candidates(items: Items, price: float) -> Candidates:
    """The policies worth comparing: the feasible lots next to the best one, each with its feasible reorder points."""
    step = np.where(items["pack"] > 0, items["pack"], items["unit"])
    least = np.maximum(items["least"], step)
    best = np.concatenate([_best_quantity(items.take(block), price) for block in blocks(len(items), BLOCK)])
    quantity = rounding.neighbours(np.maximum(best, least), step, least)
    z = items.safety_factor(items(space.stockout_probability, Q=quantity, lamda=price))
    level, stock = _feasible_levels(items, items["mu"], items["sigma_x"], z)
    sd = np.maximum(items["sigma_x"], NO_DEVIATION)
    cost = items(online.cost, Q=quantity, z=stock / sd, sigma_x=sd)
    tables = np.broadcast_arrays(quantity, level, stock, cost, items(space.used, Q=quantity, safety_stock=stock))
    return Candidates(*(table.reshape(-1, len(items)) for table in tables))


def online_outcome(items: Items, chosen: Candidates, price: float) -> Outcome:
    quantity, stock, sd = chosen.quantity, chosen.safety_stock, items["sigma_x"]
    year = items(accounts.online_year, Q=quantity, safety_stock=stock, cycle_short=_cycle_short(items, stock, sd))
    policy = Outcome(
        cycle=quantity / items["D"],
        level=chosen.reorder_point,
        order_quantity=quantity,
        safety_stock=stock,
        space_used=chosen.space,
        mean=items["mu"],
        sd=sd,
    )
    return _with_figures(items, policy, year, items(space.stockout_probability, Q=quantity, lamda=price))
