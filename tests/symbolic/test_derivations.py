"""The derivations against the paper's formulas and against finite differences at 50 digits."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from reference import LOSSES
from scipy import integrate, stats

from dcw_lib import Model
from dcw_lib.beyond.coupled import coupling
from dcw_lib.beyond.exact import accounts, lumpy, space
from dcw_lib.beyond.optimum import bounds
from dcw_lib.formulas import Items, formula, lambdify
from dcw_lib.solvers import continuous_review
from dcw_lib.symbolic import costs, online, shared, store
from dcw_lib.symbolic.normal import Phi_inverse, phi
from dcw_lib.symbolic.symbols import T_0, B, D, L, a, b, b1, b2, h, p, sigma, t, z

POINT = {"a": 40.0, "h": 3.0, "B": 9.0, "D": 700.0, "sigma": 120.0, "L": 0.07, "sigma_x": 15.0, "s": 1.5, "lamda": 0.4}


@pytest.fixture(autouse=True)
def fifty_digits():
    with mp.workdps(50):
        yield


def shortage(x, loss):
    return mp.npdf(x) - x * mp.ncdf(-x) if loss == "normal" else (mp.sqrt(1 + x * x) - x) / 2


def least_cost(cycle, loss):
    def cost(x):
        risk = 120 * mp.sqrt(cycle + mp.mpf(0.07)) * (3 * x + 9 / cycle * shortage(x, loss))
        return 40 / cycle + 3 * 700 * cycle / 2 + risk

    best = mp.findroot(lambda x: mp.diff(cost, x), 1.4)
    return cost(best), best


@pytest.mark.parametrize("loss", LOSSES)
def test_taylor_form_has_the_true_value_slope_and_curvature(loss):
    item = Items({name: np.array(value) for name, value in POINT.items()}, loss)
    centre = item(store.deterministic_cycle)
    assert centre == pytest.approx((2 * 40 / (700 * 3)) ** 0.5)
    factor = item.safety_factor(item(store.stockout_probability, t=centre))
    at, step = mp.mpf(float(centre)), mp.mpf("1e-12")
    below, (value, best), above = least_cost(at - step, loss)[0], least_cost(at, loss), least_cost(at + step, loss)[0]
    assert factor == pytest.approx(float(best), rel=1e-12)
    assert item(store.reduced_cost, t=centre, z=factor) == pytest.approx(float(value), rel=1e-12)

    first, second, third = item(store.taylor_coefficients, t=centre, z=factor)
    u, v, w = item(store.uvw, T_0=centre, b=first, bprime=second, bprimeprime=third)
    slope, curvature = float((above - below) / (2 * step)), float((above - 2 * value + below) / step**2)
    ours = [u / centre + v * centre / 2 + w, -u / centre**2 + v / 2, 2 * u / centre**3]
    assert ours == pytest.approx([float(value), slope, curvature], rel=1e-10)
    u, v = item(bounds.tangent, t=centre, z=factor, K=0)
    assert [u / centre + v * centre / 2, -u / centre**2 + v / 2] == pytest.approx([float(value), slope], rel=1e-10)


def test_derived_coefficients_equal_the_papers():
    q, c, f = sp.sqrt(t + L), h / B, phi(z)
    papers = [q * f, f / (2 * q) + q * z * c, z * c / q - f / (4 * q**3) - q * c**2 / f]
    papers += [a + B * sigma * (b - b1 * T_0 + b2 * T_0**2 / 2), D * h + B * sigma * b2, B * sigma * (b1 - b2 * T_0)]
    ours = [*shared.with_loss(store.taylor_coefficients(), "normal"), *store.uvw()]
    assert [sp.simplify(mine - theirs) for mine, theirs in zip(ours, papers, strict=True)] == [0] * 6
    assert store.stockout_probability() == h * t / B


@pytest.mark.parametrize("loss", LOSSES)
def test_online_conditions_match_finite_differences(loss):
    def priced(Q, x):
        cost = 40 * 700 / Q + 3 * (Q / 2 + 15 * x) + 9 * 700 / Q * 15 * shortage(x, loss)
        return cost + mp.mpf(0.4) * 1.5 * (Q + 15 * x)

    def at(derivation, **values):
        return formula(derivation, loss)(**POINT, **values)

    quantity = at(space.order_quantity, z=1.2)
    assert abs(mp.diff(priced, (quantity, 1.2), (1, 0))) < 1e-12
    item = Items({name: np.array([value]) for name, value in POINT.items()}, loss)
    lot = continuous_review.best_quantity(item)
    slopes = item(online.gradient, Q=lot, z=continuous_review.safety_factor(item, lot))
    assert np.abs(slopes).max() < 1e-10


@pytest.mark.parametrize(("loss", "x"), [("normal", -8.0), ("normal", 8.0), ("distribution-free", 1e7)])
def test_the_far_tails_keep_their_digits(loss, x):
    exact = -mp.diff(lambda y: shortage(y, loss), x)
    assert formula(shared.tail, loss)(z=x) == pytest.approx(float(exact), rel=1e-10, abs=0)
    short = formula(accounts.loss, loss)(z=x)
    assert short == pytest.approx(float(shortage(mp.mpf(x), loss)), rel=1e-10, abs=0)


def test_normal_loss_is_the_integral_of_eq_7():
    integral = mp.quad(lambda x: (x - 0.8) * mp.npdf(x), [0.8, mp.inf])
    assert lambdify(costs.LOSSES["normal"])(z=0.8) == pytest.approx(float(integral))
    assert float(Phi_inverse(p).diff(p).subs(p, 0.3).n()) == pytest.approx(1 / stats.norm.pdf(stats.norm.ppf(0.3)))


@pytest.mark.parametrize("x", [-5.0, -0.5, 0.0, 2.5])
def test_skewed_loss_is_that_of_a_standardised_lognormal(x):
    eta = formula(coupling.lean)(skew=1.3)
    width = np.sqrt(np.log1p(eta**2))
    shape = stats.lognorm(width, loc=-1 / eta, scale=np.exp(-(width**2) / 2) / eta)
    assert shape.stats("mvs") == pytest.approx((0, 1, 1.3))
    assert lambdify(coupling.SKEWED_LOSS)(z=x, eta=eta) == pytest.approx(integrate.quad(shape.sf, x, 60)[0], rel=1e-6)


def test_sympy_confirms_the_proof_and_notices_a_cost_that_breaks_it():
    assert all(bounds.proof_steps().values())
    with Model(h * t**3):
        assert not all(bounds.proof_steps().values())


def test_the_derived_moments_match_sampling():
    rng = np.random.default_rng(0)
    gamma = stats.gamma(3, scale=2)
    assert formula(coupling.gamma_third_moment)(mean=6, variance=12) == pytest.approx(gamma.stats("s") * 12**1.5)
    demand = rng.uniform(100, 900, 200_000)
    in_lots = 7 * np.floor(rng.random(len(demand)) + demand / 7)
    assert formula(coupling.lot_variance)(Q=7) == pytest.approx(np.var(in_lots - demand), rel=0.01)


def test_the_position_costs_slope_and_integral_match_finite_differences():
    def at(net):
        """Exponential demand, whose three losses are all exp(-y), and made-up rates that fall as they must."""
        losses = dict.fromkeys(["tail", "first", "second"], np.exp(-net - 1))
        rates = {f"{name}_rate": 4 * value for name, value in losses.items()}
        return np.array(formula(lumpy.position_cost)(net=net, h=3, B=9, p_b=2, **losses, **rates))

    cost, slope, _ = at(0.5)
    assert cost == pytest.approx(3 * 0.5 + (3 + 2 + 9 * 4) * np.exp(-1.5))
    assert ((at(0.5 + 1e-6) - at(0.5 - 1e-6)) / 2e-6)[[0, 2]] == pytest.approx([slope, cost])


def test_sympys_own_numerical_tools_take_a_condition():
    condition = shared.with_loss(costs.store_cost, "normal").diff(z).subs({h: 2, B: 9, t: 0.1, sigma: 3, L: 0.1})
    root = stats.norm.isf(2 * 0.1 / 9)
    assert float(sp.nsolve(condition, z, 1)) == pytest.approx(root)
    assert sp.lambdify(z, condition)(np.array([root])) == pytest.approx([0], abs=1e-12)
    assert float(condition.subs(z, root).evalf()) == pytest.approx(0, abs=1e-12)
    assert float(sp.nsolve(Phi_inverse(p) + 0.5, p, 0.3)) == pytest.approx(stats.norm.cdf(-0.5))
