"""The paper's two methods, joint replenishment and (Q, R): arrays in and out, for items with positive demand."""

from dcw_lib import moved

moved.keep_old_names(__name__)
