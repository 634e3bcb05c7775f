"""The demand draws, the simulator and the tuner behind the rivals notebook, which explains them."""
