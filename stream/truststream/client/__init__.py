"""What apps use: a producer of events and a reader of scores.

`Producer` writes to the input topics and `Reader` only reads Redis. Neither talks to a worker. The
commands and the HTTP API use them too. `AsyncProducer` and `AsyncReader` share their logic, which
is in `event_methods` and `queries` and does no I/O.
"""
