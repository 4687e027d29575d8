"""Trust and reputation scores as a pure fold over events: no I/O, no clock.

PYTEST_DONT_REWRITE: or pytest would warn wherever this was imported before it found our plugin.
"""
