"""The two cost functions, written once in `costs`, and what SymPy derives from them."""
