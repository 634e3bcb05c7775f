"""The notebooks' figures, so that their cells hold the mathematics. Each function returns axes for `plots.finish`."""

from dcw_lib.tools.display.drawings import audit_figures as audit
from dcw_lib.tools.display.drawings import heuristic_figures as heuristic
from dcw_lib.tools.display.drawings import lumpy_figures as lumpy
from dcw_lib.tools.display.drawings import model_figures as model
from dcw_lib.tools.display.drawings import rival_figures as rivals
from dcw_lib.tools.display.drawings import simulation_figures as simulation

__all__ = ["audit", "heuristic", "lumpy", "model", "rivals", "simulation"]
