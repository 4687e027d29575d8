"""The Redis view of the scores: its keys, and the owners' way of writing them.

An owner changes a community's keys only through its `fence`, by the scripts in `lua`. The client
shares `keys` and `arguments`. Nothing here knows of Kafka.
"""
