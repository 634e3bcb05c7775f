"""The lab, in which students write the paper's method: its steps, the checks of their answers, and the marking."""
