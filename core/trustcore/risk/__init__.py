"""Risk: how likely a user is to draw a complaint next, from the recent voices for and against them.

docs/method.md has the formulas. `voices` sums up each pair's records, `sums` weighs those by each
source's say, and `tracker` decides how much of either must be done again after a solve.
"""
