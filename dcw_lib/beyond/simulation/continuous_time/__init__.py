"""The simulator for a fixed policy: one item over many years, with every event at its exact time.

It imports nothing from the model that it checks. Orders that are decided anew at every review are run by
`ordering/daily_replay.py` instead.
"""
