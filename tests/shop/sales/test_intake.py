"""`estimate`, `forecast`, `order` and `backtest` say the same about the same faulty history."""

import warnings

import numpy as np
import pandas as pd
import pytest
from histories import costs_for, weekly

import dcw_lib

COSTS = costs_for(3)
DAYS = weekly(np.random.default_rng(0).poisson(20, (3, 280)), "D")
WEEKS = weekly(np.random.default_rng(0).poisson(140, (3, 40)))
COMMANDS = {
    "estimate": dcw_lib.estimate,
    "forecast": lambda sales, costs: dcw_lib.forecast(sales, horizon_days=7),
    "order": lambda sales, costs: dcw_lib.order(sales, costs, costs.assign(on_hand=0)),
    "backtest": lambda sales, costs: dcw_lib.backtest(sales, costs, start="2023-09-11", review_days=14),
}


def said(command, sales):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            COMMANDS[command](sales, COSTS)
        except dcw_lib.InputError as error:
            return [str(error)]
    return [str(warning.message) for warning in caught]


def without(sales, first, last):
    return sales[~sales["date"].between(first, last)]


def with_line(sales, **line):
    return pd.concat([sales, sales.tail(1).assign(**line)], ignore_index=True)


FAULTS = {
    "which counts as missing": without(DAYS, "2023-03-01", "2023-03-31"),
    "which counts as zero demand": without(DAYS, "2023-03-01", "2023-03-15"),
    "count as missing and not as zero (2)": without(WEEKS, "2023-03-01", "2023-03-15"),
    "far below all others": WEEKS.assign(quantity=WEEKS["quantity"].mask(WEEKS.index < 3, 10)),
    "cover only a part of a period": with_line(WEEKS, date=pd.Timestamp("2023-10-05")),
    "far outside that are left out (1): row 840": with_line(DAYS, date=pd.Timestamp("2013-01-02")),
    "taken for a part period": WEEKS.assign(quantity=WEEKS["quantity"].mask(WEEKS.index >= 117, 10)),
    "7 cancelled units match no earlier sale": with_line(DAYS, date=pd.Timestamp("2023-01-01"), quantity=-7),
    "stock ledger": DAYS.assign(quantity=-DAYS["quantity"]),
    "it must be a date": with_line(DAYS.astype({"date": str}), date="soon"),
}
FAULTS_OF_THE_MATCH = {
    "Sales but no costs": with_line(DAYS, item="ghost"),
    "No sale has the item and channel": DAYS.assign(channel="online"),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_sound_history_gets_no_warning(command):
    assert said(command, DAYS) == said(command, WEEKS) == []


@pytest.mark.parametrize("fault", FAULTS | FAULTS_OF_THE_MATCH)
def test_every_command_says_the_same_about_a_fault(fault):
    sales = (FAULTS | FAULTS_OF_THE_MATCH)[fault]
    messages = [message for message in said("order", sales) if "whole shop" not in message]  # no fault of the file
    assert any(fault in message for message in messages)
    for command in ("estimate", "backtest", "forecast") if fault in FAULTS else ("estimate", "backtest"):
        # Only estimate counts the days before a row's first sale, so only it speaks of them.
        its_own = [text for text in said(command, sales) if "Began to sell" not in text and "whole shop" not in text]
        assert its_own == messages, command
