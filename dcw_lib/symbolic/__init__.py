"""The paper's two cost functions in `costs`, what SymPy derives from them, and the models that go beyond them."""
