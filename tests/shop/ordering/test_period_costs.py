"""The derived formulas of a review period against sampling."""

import numpy as np
import pytest
from pytest import approx

from dcw_lib.formulas import formula
from dcw_lib.shop.ordering import period_costs


@pytest.mark.parametrize("shape", [0.5, 2, 50])
def test_the_undershoot_matches_sampling(shape):
    rng = np.random.default_rng(0)
    sold = rng.gamma(shape, 3, 400_000).cumsum()
    levels = rng.uniform(0, sold[-1], 200_000)
    undershoots = sold[sold.searchsorted(levels)] - levels
    derived = formula(period_costs.mean_undershoot)(mu=3 * shape, sigma=3 * shape**0.5)
    assert derived == approx(undershoots.mean(), rel=0.015)


def test_the_mean_net_stock_is_that_of_a_steady_fall():
    net_stock = np.linspace(100 - 30, 100 - 30 - 20, 101)  # 30 sell before the arrival, and 20 in the period
    assert formula(period_costs.mean_net_stock)(level=100, mu=50, period_demand=20) == approx(net_stock.mean())
