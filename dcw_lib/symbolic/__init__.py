"""The paper's two cost functions in `costs`, and what SymPy derives from them."""
