"""plan(), simulate() and estimate(): DataFrames in, frozen results out."""
