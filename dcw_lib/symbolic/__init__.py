"""The paper's two cost functions, written once, and what SymPy derives from them."""

from dcw_lib.symbolic.current import CostsInForce

costs = CostsInForce()  # what `from dcw_lib.symbolic import costs` gives: costs.py, with each part written out
