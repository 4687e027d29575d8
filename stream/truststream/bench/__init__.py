"""Benchmarks, each against a baseline measured in the same run.

`truststream bench` calls them and prints the rows that they return. Only `pipeline`, with `rig` and
`plain_agent`, uses Kafka and Redis.
"""
