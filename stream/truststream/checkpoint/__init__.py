"""Checkpoints: saved states of a journal partition, which only make a restart fast.

`format` says what is in a file, and `storage` where the files are. The worker decides when to write
and which to restore. Nothing here touches Kafka or Redis.
"""
