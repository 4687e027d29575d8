"""Checkpoints: saved states of a journal partition, which stand in for its start.

`format` says what is in a file, `storage` where the files are, and `restoring` whether one can be
used. The worker decides when to write and which to restore. Nothing here touches Kafka or Redis.
"""
