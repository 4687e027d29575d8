"""What compiled code works on: growable arrays, bit sets, hash indexes and buffers of texts.

Nothing here knows of users, events or scores.
"""
