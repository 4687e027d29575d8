"""The files of `truststream evaluate`: labels to read, and plots to save.

The experiments are in `trustcore.evaluation`, and their commands in `cli.experiments`. Nothing here
prints.
"""
