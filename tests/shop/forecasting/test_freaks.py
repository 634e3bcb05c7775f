"""No single line has an unbounded effect, and a wholesaler's large lines are no freaks."""

import numpy as np
import pandas as pd
import pytest
from histories import weekly
from pytest import approx

import dcw_lib
from dcw_lib import InputWarning

FIGURES = ["mean", "q50", "q95"]


@pytest.mark.parametrize("frequency", ["D", "7D", "MS"])
@pytest.mark.parametrize(("rows", "periods_ago"), [(1, 1), (6, 3), (6, 40)])
def test_a_barcode_as_a_quantity_hardly_moves_any_forecast(frequency, rows, periods_ago):
    sold = np.random.default_rng(0).poisson(30, (rows, 400 if frequency == "D" else 70)).astype(float)
    clean = dcw_lib.forecast(weekly(sold, frequency), horizon_days=28)
    sold[0, -periods_ago] = 4006381333931
    with pytest.warns(InputWarning, match=r"Freak sale.*\(1\): 0 \(store\)"):
        found = dcw_lib.forecast(weekly(sold, frequency), horizon_days=28)
    assert found[FIGURES].to_numpy() == approx(clean[FIGURES].to_numpy(), rel=0.15)


def test_the_user_can_keep_it():
    sold = np.random.default_rng(0).poisson(30, (3, 70))
    sold[0, -1] = 3000
    assert dcw_lib.forecast(weekly(sold), horizon_days=7, keep_freaks=True)["mean"][0] > 100


@pytest.mark.filterwarnings("error::dcw_lib.InputWarning")
def test_the_same_line_is_no_freak_where_similar_items_have_such_lines():
    rng = np.random.default_rng(0)
    sold = rng.poisson(30, (40, 70))
    sold[np.arange(12), rng.integers(70, size=12)] = rng.integers(400, 600, 12)
    dcw_lib.forecast(weekly(sold), horizon_days=7)
    sold[1:12] = sold[12:23]
    with pytest.warns(InputWarning, match="Freak"):
        dcw_lib.forecast(weekly(sold), horizon_days=7)


def test_an_items_only_sale_is_judged_by_the_others():
    sales = weekly(np.random.default_rng(0).poisson(30, (4, 70)))
    only_sale = sales[-1:].assign(item="new", quantity=4006381333931)
    with pytest.warns(InputWarning, match=r"Freak sale.*new"):
        assert dcw_lib.forecast(pd.concat([sales, only_sale]), horizon_days=7)["mean"].max() < 100
