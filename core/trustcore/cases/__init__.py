"""Cases: the users whom a moderator should look at.

docs/method.md has the rules. `chains` searches for chains of trust, `examine` judges one user with
them, and `docket` decides whom to examine when, and keeps the cases that stand.
"""
