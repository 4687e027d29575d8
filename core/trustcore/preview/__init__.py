"""Previews: what seeds, verdicts and retractions would change, found by trying them on a copy.

`trial.preview` makes one, and `results` says what it returns.
"""
