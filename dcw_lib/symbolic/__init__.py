"""The paper's two cost functions in `costs`, and what SymPy derives from them."""

from dcw_lib import moved

moved.keep_old_names(__name__)
