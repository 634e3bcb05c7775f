"""Each part of the method that the shops and situations do not already pin, on a case made for it."""

from types import SimpleNamespace

import numpy as np
import pytest
from histories import weekly
from pytest import approx

import dcw_lib
from dcw_lib.shop.forecasting import demand, model, one_offs, season, smoothers, stock_outs, track_record
from dcw_lib.shop.forecasting.cleaning import Evidence
from dcw_lib.shop.forecasting.forecaster import Forecaster
from dcw_lib.shop.ordering import calibration
from dcw_lib.shop.sales import intake
from dcw_lib.shop.sales.history import History

pytestmark = pytest.mark.filterwarnings("ignore::dcw_lib.InputWarning")


def history_of(sold, frequency="7D"):
    return History.of(*intake.read(weekly(sold, frequency), None, None))


def forecaster_of(sold, frequency="7D"):
    return Forecaster(history_of(sold, frequency), np.zeros(len(sold), int), np.zeros(len(sold)), 28, {})


def poisson(rates, seed=0):
    return np.random.default_rng(seed).poisson(rates)


def test_more_rows_in_the_same_few_weeks_earn_no_more_trust():
    """All rows double each week. Five weeks of that must not become a rule, however many rows show it."""
    for rows in (3, 300):
        forecaster = forecaster_of(poisson(np.outer(np.full(rows, 20), 2 ** np.arange(5))))
        fitted = forecaster.model(0, 0, 7)
        assert fitted.mean_blends[model.LAUNCH].sum() < 1.4
        assert fitted.mean_blends[model.LAUNCH] == approx(model.FIRST_MEAN_BLEND, abs=0.25)


def test_slow_rows_that_were_quiet_by_luck_are_not_forecast_too_low():
    """All rows have the same rate, so a low forecast is luck. It is judged against that true rate."""
    rng, rows = np.random.default_rng(0), np.arange(600)
    sold = rng.poisson(0.15, (len(rows), 60)) * rng.geometric(0.2, (len(rows), 60))
    forecaster = Forecaster(history_of(sold), 0 * rows, np.zeros(len(rows)), 56, {})
    mean, _, _ = forecaster.model(0, 0, 56).predict(forecaster.known(rows, 60 * 7, 0, 56))
    assert np.quantile(mean, 0.1) > 0.4 * (8 * 0.15 * 5)  # the blend alone gives a fifth


def test_a_long_growth_is_learnt():
    forecaster = forecaster_of(poisson(np.outer(np.full(30, 50), 1.05 ** np.arange(45))))
    mean, _, _ = forecaster.model(0, 0, 7).predict(forecaster.known(np.arange(30), 45 * 7, 0, 7))
    assert mean.mean() == approx(50 * 1.05**45, rel=0.12)  # the plain average is a third too low


def test_one_surprise_in_all_rows_is_capped_however_large():
    def largest_case(times):
        rates = np.full((40, 40), 50.0)
        rates[:, 12] *= times
        forecaster = forecaster_of(poisson(rates))
        cases = model._without_lone_surprise(forecaster._cases(0, 0, 7))
        return cases.sold.max()

    assert largest_case(30) == approx(largest_case(8), rel=0.01)


def test_a_rows_mean_error_is_at_most_twice_its_blended_mean():
    sold = poisson(np.full((5, 40), 30))
    sold[0] = np.r_[np.tile([0, 200], 12), np.zeros(16)]
    forecaster = forecaster_of(sold)
    fitted, known = forecaster.model(0, 0, 7), forecaster.known(np.arange(5), 280, 0, 7)
    assert fitted.predict(known)[1][0] == approx(2 * known.mean(fitted.mean_blends)[0])


def test_rows_that_had_gone_quiet_do_not_lend_their_tail_to_the_others():
    rng = np.random.default_rng(3)
    sold = np.vstack([rng.poisson(30, (3, 40)), 12 * (rng.random((6, 40)) < 0.08)])
    steady = dcw_lib.forecast(weekly(sold), horizon_days=7).query("item == '0'").iloc[0]
    forecaster = forecaster_of(sold)
    assert 2 <= forecaster.model(0, 0, 7).boundaries[-1] < 2.2
    assert steady["q95"] < 50


def test_a_case_with_a_tiny_spread_counts_little():
    rows, spread, errors = np.array([0, 0, 1, 1]), np.array([0.01, 4, 0.01, 0.01]), np.array([3.0, 3, 3, 0])
    assert (model._importance(rows, spread, errors) < 0.01).tolist() == [True, False, True, True]


def test_a_row_that_came_late_is_a_newcomer_for_a_year_at_most():
    stages = model.stage_of(np.array([3, 20, 20, 60]), np.array([100, 100, 25, 200]))
    assert stages.tolist() == [model.LAUNCH, model.NEWCOMER, model.ESTABLISHED, model.ESTABLISHED]


def test_a_quiet_row_keeps_a_trace_of_its_rate():
    known = forecaster_of(np.array([[70.0] * 10 + [0] * 60, [70] * 70])).known(np.arange(2), 490, 0, 7)
    only_the_fastest = np.tile(np.eye(7)[smoothers.FAST], (3, 1))
    assert known.mean(only_the_fastest)[0] > 0.005 * known.guesses()[0, smoothers.LONG_RUN]


def test_the_smoothers_forget_a_promotion_that_has_ended():
    sold = poisson(np.r_[[70] * 20, 400, 400, 70, 70])[None] * 1.0
    assert smoothers.run(sold, np.full(sold.shape, 7.0), 7).levels[-1, 0, smoothers.SLOW] == approx(10, rel=0.1)


def test_a_slow_rows_empty_weeks_do_not_make_the_fastest_smoother_its_best():
    sold, days = np.r_[np.tile([9.0] + [0] * 11, 3), np.zeros(30)][None], np.full((1, 66), 7.0)
    record = track_record.of(smoothers.run(sold, days, 7), model.FIRST_MEAN_BLEND, sold, days)
    assert record.weights[-1, 0].sum() < 0.3


def test_early_errors_are_counted_without_the_error_of_their_estimate():
    sold, days = poisson(np.full((4000, 3), 100)) * 1.0, np.full((4000, 3), 7.0)
    record = track_record.of(smoothers.run(sold, days, 7), model.FIRST_MEAN_BLEND, sold, days)
    assert 7 * record.errors[-1, :, 1].mean() == approx(10 * (2 / np.pi) ** 0.5, rel=0.06)


@pytest.mark.parametrize(("rows_with_it", "least", "most"), [(40, 2.2, 3), (1, 0.9, 1.2)])
def test_a_season_seen_once_counts_if_both_halves_of_the_rows_show_it(rows_with_it, least, most):
    rates = np.full((40, 60), 50.0)
    rates[:rows_with_it, 15:27] *= 5
    factors = season.factors(poisson(rates) * 1.0, np.full(rates.shape, 7.0), 52)
    assert least < factors.coming[-1, 12] < most
    assert factors.past[-1, 20] == approx(factors.coming[-1, 12], rel=0.01)  # no surprise in past errors


def test_short_horizons_are_learnt_on_all_weekdays():
    cases = forecaster_of(poisson(np.full((2, 210), 5)), "D")._cases(0, 0, 2)
    assert len(set(cases.days % 7)) == 7


def test_a_replay_meets_a_freak_up_to_its_limit():
    sold = np.full((2, 30), 70.0)
    sold[0, 20] = 1e6
    evidence = Evidence.of(history_of(sold), keep_freaks=False)
    assert (evidence.history.totals[0, 20], evidence.to_replay.totals[0, 20]) == approx((70, 280))


def test_a_shops_own_record_of_stock_outs_is_not_second_guessed():
    sold = poisson(np.full((3, 140), 10))
    sold[0, 50:60] = 0
    lines = weekly(sold, "D")
    for in_stock, is_inferred in ((True, True), (lines.index != 7, False)):
        history = History.of(*intake.read(lines.assign(in_stock=in_stock), None, None))
        assert (Evidence.of(history, False, np.zeros(3, bool)).stock_outs is not None) == is_inferred


def replayed(short, rows=100, orders=25):
    each = np.ones(rows)
    return calibration.ReplayTotals(1000 * each, short * each, 1000 * each, 50 * each, each, each, each[None], orders)


@pytest.mark.parametrize(
    ("outcome", "least", "most"),
    [
        (replayed(150), 2.9, 3),
        (replayed(150, orders=4), 1.2, 1.6),  # a few orders prove little, however many rows they have
        (replayed(0), 0.9, 1),  # the model was fitted to these very periods
        (replayed(50, rows=1), 1.5, 1.8),  # one row's quiet year says little of its next
    ],
)
def test_how_far_a_replay_corrects_the_promise(outcome, least, most):
    rows = np.ones(len(outcome.sold), bool)
    assert least < calibration.real_over_expected(outcome, rows, outcome.expected_short) < most


def test_stock_that_saved_less_than_it_cost_lowers_the_price_of_a_shortage():
    none = np.zeros(100)
    terms = SimpleNamespace(shortage_cost=none + 1, order_cost=none, joint_cost=none, review_days=7)
    cautious, bold = replayed(50), replayed(60)
    dearer = calibration.ReplayTotals(**vars(cautious) | {"other_cost": np.full(100, 15.0)})
    assert calibration.price_factor(dearer, bold, np.ones(100, bool), terms) == approx(0.5, abs=0.02)


def test_a_fit_is_the_same_however_large_a_lone_surprise_was():
    def fitted(times):
        rates = np.full((40, 40), 50.0)
        rates[:, -1] *= times
        return model.fit(forecaster_of(poisson(rates))._cases(0, 0, 7)).spread_blend

    assert fitted(30) == approx(fitted(8), abs=0.02)


def test_the_error_of_a_count_is_predicted_by_its_root():
    forecaster = forecaster_of(poisson(np.outer(np.geomspace(5, 500, 300), np.ones(40))))
    _, by_root, *_ = forecaster.model(0, 0, 7).spread_blend
    assert by_root > 0.3


def test_a_case_with_no_spread_does_not_give_the_shape_its_tail():
    sold = poisson(np.full((6, 30), 30))
    cases = forecaster_of(sold)._cases(0, 0, 7)
    spread = np.where(np.arange(len(cases.rows)) == cases.sold.argmax(), 0.05, 4.4)
    *_, losses = model._shapes(cases, np.full(len(spread), 30.0), spread)
    assert np.interp(10, demand.GRID, losses[0]) < 0.001


def test_a_day_or_two_of_the_first_year_show_no_season():
    sold, days = poisson(np.full((20, 53), 70)) * 1.0, np.full((20, 53), 7.0)
    sold[:, 0], days[:, 0], sold[:, 20:30] = 25, 1, 200
    assert (season.factors(sold, days, 52).coming == 1).all()


def test_a_season_seen_once_in_a_single_row_does_not_count():
    """One row has no second half to agree with it."""
    rates = np.full((1, 53), 50.0)
    rates[:, 15:27] *= 5
    assert season.factors(poisson(rates) * 1.0, np.full(rates.shape, 7.0), 52).coming == approx(1, abs=0.02)


def test_a_half_trusted_blend_that_is_100_times_too_large_is_taken_10_times():
    known = SimpleNamespace(weights=lambda: np.ones(50))
    cases = SimpleNamespace(known=known, reach=0, trust=lambda chosen: 0.5)
    blend = model._blend(cases, np.ones(50, bool), np.ones((50, 1)), np.full(50, 100.0), first=np.ones(1))
    assert blend[0] == approx((10 + 1) / 2, rel=0.01)  # a plain average would be 50.5


def test_a_very_slow_rows_choice_of_smoother_stands_still_while_nothing_sells():
    sold, days = np.r_[np.tile([9.0] + [0] * 11, 3), np.zeros(90)][None], np.full((1, 126), 7.0)
    weights = track_record.of(smoothers.run(sold, days, 7), model.FIRST_MEAN_BLEND, sold, days).weights
    assert weights[-1, 0] == approx(weights[-40, 0], abs=0.002)


@pytest.mark.parametrize(("weekly_swing", "is_one_off"), [(1.0, True), (1.3, False)])
def test_a_week_of_double_sales_is_a_one_off_only_in_a_quiet_shop(weekly_swing, is_one_off):
    rates = np.outer(np.full(30, 200.0), np.tile([1, weekly_swing], 20))
    rates[:, 25] = 450
    _, found = one_offs.set_aside(history_of(poisson(rates)))
    assert bool(found) == is_one_off


def test_the_weekdays_on_which_a_row_never_sells_are_no_stock_out():
    sold = poisson(np.full((4, 140), 20))
    sold[0, np.arange(140) % 7 < 2] = 0
    sold[0, -1] = 20
    history = history_of(sold, "D")
    assert stock_outs._selling_days(history.sold, history.sold.any(axis=0))[0].mean() == approx(5 / 7, abs=0.01)
    assert not stock_outs.find(history, np.zeros(4, bool)).days[0].any()


def test_stock_outs_that_are_seen_in_fast_rows_are_allowed_for_in_slow_ones():
    sold = poisson(np.outer([20] * 5 + [0.5], np.ones(140)))
    sold[:5, 110:116] = 0
    sold = np.vstack([sold, poisson(np.full((1, 140), 20))])  # shows that the shop was open
    history = history_of(sold, "D")
    as_demand = stock_outs.as_demand(history, stock_outs.find(history, np.zeros(7, bool)))
    assert 1.03 < as_demand.sold[5, -40:].sum() / history.sold[5, -40:].sum() < 1.2
    assert as_demand.sold[5, :40] == approx(history.sold[5, :40])
