"""The paper's two methods, and a numerical optimum to hold them against. Arrays in and out; demand is above 0."""

from dcw_lib import moved

moved.keep_old_names(__name__)
