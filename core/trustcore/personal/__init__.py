"""Personal trust: PolarityTrust with one user, the viewer, as the only source.

`query.personal_trust` answers for a community, and `results` says what it returns.
"""
