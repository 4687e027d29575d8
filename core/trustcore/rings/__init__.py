"""Rings: groups that vouch for one another, and that trust reaches through one user or not at all.

`search.find_rings` finds them, and `results` says what it returns.
"""
