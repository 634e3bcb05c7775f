"""The paper's two methods, and a numerical optimum to hold them against. Arrays in and out; demand is above 0."""
