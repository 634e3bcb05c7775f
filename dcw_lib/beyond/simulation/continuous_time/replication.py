"""One replication of one item, in blocks of steps so that memory does not grow with the horizon."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dcw_lib.beyond.simulation.continuous_time.areas import Area, ContinuousReserve, PickingArea, ReserveArea, advance
from dcw_lib.beyond.simulation.continuous_time.flows import Array, Flow, draw

BLOCK = 2**15  # steps, or orders if there are more of those
MOST_WARM_UP_STEPS = 10**6  # an item with a cycle of centuries warms up in longer steps


class FixedPolicy(NamedTuple):
    """One channel of an item: its demand and lead time, and the policy for it."""

    online: bool
    demand: float
    demand_sd: float
    lead_time: float
    lead_time_sd: float
    cycle: float  # years between orders; 0 if the item is never ordered
    level: float  # S or R
    lot: float  # the store's pack, or Q
    continuous: bool = False  # a store row that orders its `lot` at its `level`, and not by the clock
    least: float = 0.0  # the store's smallest order
    distribution: str = "gamma"  # unless the settings name one
    history: Array | None = None  # demand of each step, to replay


@dataclass(frozen=True)
class Settings:
    years: float
    warm_up: float | None  # None: long enough for the item's own cycles
    step: float
    in_series: bool
    distribution: str | None
    random_start: bool
    record: bool = False


def _open(row: FixedPolicy, rng: np.random.Generator, settings: Settings) -> Area:
    """A full area, or one at a random point of its cycle, so that no horizon favours a part of the cycle."""
    phase = rng.random() if settings.random_start else 0.0
    supply: dict[str, Any] = {"lead_time": row.lead_time, "lead_time_sd": row.lead_time_sd, "rng": rng}
    if row.online:
        stock = row.level + _in_whole_orders((1 - phase) * row.lot, row, settings)
        return PickingArea(net=stock, quantity=row.lot, reorder_point=row.level, **supply)
    if row.continuous:
        stock = row.level + (1 - phase) * row.lot
        return ContinuousReserve(net=stock, cycle=0, level=row.level, pack=row.lot, next_review=0, **supply)
    # Packs leave the position anywhere within one of them above the level.
    has_packs = row.lot and row.cycle
    above = row.lot - _in_whole_orders((1 - rng.random()) * row.lot, row, settings) if has_packs and phase else 0.0
    stock, first_review = row.level + above, phase * row.cycle
    return ReserveArea(
        net=stock, cycle=row.cycle, level=row.level, pack=row.lot, least=row.least, next_review=first_review, **supply
    )


def _in_whole_orders(units: float, row: FixedPolicy, settings: Settings) -> float:
    """Rounded up, where Poisson orders and the lots keep the position a whole number of orders from the level."""
    if (settings.distribution or row.distribution) != "poisson" or not row.demand * row.demand_sd * row.lot:
        return units
    step = min(row.demand_sd**2 / row.demand, row.lot)
    ratio = max(row.demand_sd**2 / row.demand, row.lot) / step
    return row.lot / round(row.lot / step) * np.ceil(units / step) if abs(ratio - round(ratio)) < 1e-6 else units


def replicate(rows: list[FixedPolicy], settings: Settings, seed: list[int]) -> list[Area]:
    """Run an item's store row, online row or both, in that order. The areas return with their tallies."""
    # The measured demand has streams of its own, so that two plans can be compared on the same demand.
    spare, *streams = (
        np.random.Generator(np.random.SFC64([*seed, stream])) for stream in (2, *(row.online for row in rows))
    )
    areas = [_open(row, spare, settings) for row in rows]
    reserve = areas[0] if isinstance(areas[0], ReserveArea) else None
    picking = areas[-1] if isinstance(areas[-1], PickingArea) else None
    warm_up = settings.warm_up
    if warm_up is None:
        warm_up = 2 * sum(row.cycle + row.lead_time + 3 * row.lead_time_sd for row in rows)
    block = max(int(BLOCK * min([1, *(row.cycle / settings.step for row in rows if row.cycle)])), 1)
    done = 0
    phases = ((warm_up, [spare] * len(rows), MOST_WARM_UP_STEPS), (settings.years, streams, np.inf))
    for years, sources, most_steps in phases:
        for area in areas:
            area.tally[:], area.path = 0, [] if settings.record else None
        steps = int(min(np.ceil(years / settings.step - 1e-6), most_steps))
        for start in range(0, steps, block):
            count, step = min(block, steps - start), years / steps
            amounts = [
                draw(rng, row.demand * step, row.demand_sd**2 * step, count, settings.distribution or row.distribution)
                if row.history is None
                else row.history[done : done + count]
                for row, rng in zip(rows, sources, strict=True)
            ]
            advance(reserve, picking, [Flow(each, step) for each in amounts], settings.in_series)
            done += count
    return areas
