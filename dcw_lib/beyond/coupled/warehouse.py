"""Which store row supplies which online row."""

from dataclasses import dataclass

import numpy as np

from dcw_lib.beyond.coupled import coupling
from dcw_lib.beyond.items.lead_times import with_lead_time
from dcw_lib.formulas import Array, Items

DELAY_SHARE = 0.8  # of the shortages that an online target allows, what an empty reserve may cause
NO_DEMAND = 1e-12  # stands in for 0, in a reserve that sells nothing and whose picking area is not stocked


@dataclass(frozen=True)
class Warehouse:
    """Store row `in_store[i]` supplies online row `in_online[i]`.

    `store` carries both rows' demand. It has its own as D_1, its online row's values as D_2, sigma_2, B_2 and p_b_2,
    and as `allowed_delay` the online units that it may make short in a year.
    """

    store: Items
    online: Items
    in_store: Array
    in_online: Array

    @classmethod
    def of(cls, stores: Items, online: Items, in_store: Array, in_online: Array) -> "Warehouse":
        def from_online(name: str, otherwise: float = 0.0) -> Array:
            values = np.full(len(stores), otherwise)
            values[in_store] = online[name][in_online]
            return values

        second = {f"{name}_2": from_online(name) for name in ("D", "sigma", "B", "p_b")}
        allowed_delay = DELAY_SHARE * from_online("allowed", np.inf)
        both = stores.extended(D_1=stores["D"], allowed_delay=allowed_delay, **second)
        demand = np.maximum(both["D"] + both["D_2"], NO_DEMAND)
        summed = both.changed(D=demand, sigma=np.hypot(both["sigma"], both["sigma_2"]))
        return cls(with_lead_time(summed), online, in_store, in_online)

    @property
    def is_shared(self) -> Array:
        """For each online row, whether a reserve supplies it."""
        return np.isin(np.arange(len(self.online)), self.in_online)

    def as_streams(self, online_lots: Array) -> Items:
        """The store rows as one stream each, with the variance of whole lots and both channels' costs and targets."""
        stores, lot = self.store, np.zeros(len(self.store))
        lot[self.in_store] = online_lots[self.in_online]
        online_share = stores["D_2"] / stores["D"]
        with np.errstate(all="ignore"):
            allowed = np.fmin(stores["allowed"] / (1 - online_share), stores["allowed_delay"] / online_share)
        blended = {name: stores[name] + online_share * (stores[f"{name}_2"] - stores[name]) for name in ("B", "p_b")}
        return stores.extended(lot_variance=stores(coupling.lot_variance, Q=lot), allowed=allowed, **blended)
