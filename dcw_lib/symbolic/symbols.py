"""The notation. Time is in years."""

import sympy as sp

a, h, B, D = sp.symbols("a h B D", positive=True)  # order, holding and backorder cost; demand
sigma, L, sigma_L = sp.symbols("sigma L sigma_L", positive=True)  # deviation of demand; lead time, its own
mu, sigma_x = sp.symbols("mu sigma_x", positive=True)  # mean and deviation of lead-time demand
A, T, k, t = sp.symbols("A T k t", positive=True)  # joint cost, base cycle, multiplier, cycle k T
Q, p = sp.symbols("Q p", positive=True)  # order quantity; chance that a cycle runs out
T_0, u, v = sp.symbols("T_0 u v", positive=True)  # the expansion's centre; g ≈ u/t + v t/2 + w
z, w = sp.symbols("z w", real=True)  # z is the safety factor
z_floor = sp.Symbol("z_floor", real=True)  # the least z allowed
b, b1, b2 = sp.symbols("b bprime bprimeprime", real=True)  # Taylor coefficients b, b′, b″

G = sp.Function("G")  # any loss function: units short per cycle, in standard deviations

NOTATION = {value.name: value for value in list(globals().values()) if isinstance(value, sp.Symbol)}
# What an item's cost is made of. In a changed model, any other name is a column of the item table.
INPUTS = ("a", "h", "B", "D", "sigma", "L", "sigma_L", "mu", "sigma_x")
DECISIONS = {"t": "a store item's cycle", "Q": "an online item's lot", "z": "the safety factor"}
