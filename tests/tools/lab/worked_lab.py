"""A worked solution of the lab, for lecturers and tests. Each part below the first replaces one stub's cell."""

import numpy as np
import sympy as sp
from scipy.optimize import brentq
from scipy.stats import norm

from dcw_lib.formulas import lambdify
from dcw_lib.symbolic import costs, shared
from dcw_lib.symbolic.normal import Phi
from dcw_lib.symbolic.symbols import T_0, B, Q, b, b1, b2, sigma, t, z

g = shared.with_loss(costs.store_cost, "normal")
C = shared.with_loss(costs.online_cost, "distribution-free")

# %% safety_factor
(chance,) = sp.solve(g.diff(z), Phi(-z))
chance_of_running_out = lambdify(chance)


def safety_factor(h, B, t):
    return norm.ppf(1 - chance_of_running_out(h=h, B=B, t=t))


# %% eoq_cycle
certain = g.subs(sigma, 0)
(best_cycle,) = sp.solve(certain.diff(t), t)
cycle_formula = lambdify(best_cycle)


def eoq_cycle(a, h, D):
    return cycle_formula(a=a, h=h, D=D)


# %% taylor_coefficients
(chance,) = sp.solve(g.diff(z), Phi(-z))
eq_5 = sp.expand(g.subs(Phi(-z), chance))
f = sp.expand((eq_5 - g.subs(sigma, 0)) * t / (B * sigma))
z_slope = sp.idiff(Phi(-z) - chance, z, t)
first = f.diff(t) + f.diff(z) * z_slope
second = first.diff(t) + first.diff(z) * z_slope
coefficients = lambdify(sp.Tuple(f, first, second))


def taylor_coefficients(h, B, L, T_0, z):
    return coefficients(h=h, B=B, L=L, t=T_0, z=z)


# %% uvw
polynomial = b + b1 * (t - T_0) + b2 * (t - T_0) ** 2 / 2
terms = sp.expand(g.subs(sigma, 0) + B * sigma / t * polynomial)
uvw_formula = lambdify(sp.Tuple(terms.coeff(t, -1), 2 * terms.coeff(t, 1), terms.coeff(t, 0)))


def uvw(a, h, B, D, sigma, T_0, b, b1, b2):
    return uvw_formula(a=a, h=h, B=B, D=D, sigma=sigma, T_0=T_0, b=b, bprime=b1, bprimeprime=b2)


# %% frequent_items
def frequent_items(u, v, A):
    own_cycle = np.sqrt(2 * u / v)
    order = np.argsort(own_cycle)
    for s in range(1, len(u) + 1):
        T_prime = np.sqrt(2 * (A + u[order[:s]].sum()) / v[order[:s]].sum())
        if s == len(u) or T_prime < own_cycle[order[s]]:
            return s, T_prime


# %% multipliers
def multipliers(u, v, T_prime):
    wanted = np.sqrt(2 * u / v) / T_prime
    return np.maximum(2 ** np.round(np.log2(wanted)), 1)


# %% halving
def halving(u, v, A, k, T_prime):
    def cycle(k):
        return np.sqrt(2 * (A + (u / k).sum()) / (k * v).sum())

    def cost(k):
        return (A + (u / k).sum()) / cycle(k) + (k * v).sum() * cycle(k) / 2

    wanted = np.sqrt(2 * u / v) / T_prime
    trials = [k]
    for item in np.argsort(wanted / k):
        if k[item] > 1:
            trial = trials[-1].copy()
            trial[item] //= 2
            trials.append(trial)
    best = min(trials, key=cost)
    return best, cycle(best)


# %% online_policy
(square,) = sp.solve(C.diff(Q), Q**2)
lot_formula = lambdify(sp.sqrt(square))
equation_23 = lambdify(C.diff(z).subs(Q, sp.sqrt(square)))


def online_policy(a, h, B, D, sigma, L):
    sigma_x = sigma * np.sqrt(L)
    values = {"a": a, "h": h, "B": B, "D": D, "sigma_x": sigma_x}
    z = brentq(lambda trial: equation_23(z=trial, **values), 0, 100)
    return lot_formula(z=z, **values), D * L + z * sigma_x, z
