"""Which days are taken for stock-outs."""

import numpy as np
from histories import weekly

from dcw_lib.shop.forecasting import stock_outs
from dcw_lib.shop.sales import intake
from dcw_lib.shop.sales.history import History

DAYS = 140


def days_out(first_row, is_empty=False, closed=()):
    """Of the first row, in a shop whose other three sell every day that it is open."""
    sold = np.vstack([first_row, np.full((3, DAYS), 5)])
    sold[:, list(closed)] = 0
    history = History.of(*intake.read(weekly(sold, "D"), None, None))
    return np.flatnonzero(stock_outs.find(history, np.array([is_empty, False, False, False])).days[0]).tolist()


def regular(*silent):
    sold = np.random.default_rng(0).poisson(12, DAYS)
    sold[list(silent)] = 0
    return sold


def test_a_regular_sellers_silence_is_left_out_with_the_day_on_which_it_ran_out():
    assert days_out(regular(100, 101)) == [99, 100, 101]


def test_a_day_on_which_the_shop_was_closed_is_no_stock_out():
    assert days_out(regular(), closed=[100]) == []


def test_stock_that_is_there_today_explains_a_long_silence_only():
    assert days_out(regular(137, 138, 139)) == [136, 137, 138, 139]
    assert days_out(regular(*range(125, 140))) == []


def test_a_long_stock_out_does_not_hide_the_short_one_after_it():
    assert 100 in days_out(regular(*range(50, 80), 100))


def test_a_slow_rows_silence_counts_only_if_it_ends_at_an_empty_shelf():
    slow = np.arange(DAYS) % 9 == 0
    assert days_out(slow) == []
    assert days_out(slow, is_empty=True) == [136, 137, 138, 139]
