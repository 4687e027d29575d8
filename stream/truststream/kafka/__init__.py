"""Kafka as truststream uses it: topic names, the journal format, connections and administration.

The client, intake and the worker share these. Nothing here knows of Redis or of scores.
"""
