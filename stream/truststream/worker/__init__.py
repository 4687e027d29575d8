"""The production process: intake, the Faust agent that owns communities, and the HTTP server.

`truststream worker` calls `run`. Each part starts the next: `process`, `session`, `owners`, an
`owner` for each partition, and a `window_loop` and a `write_loop` for each of its claims.
"""

from truststream.settings import Settings


def run(settings: Settings) -> None:
    """Block until SIGTERM or SIGINT. Call it on the main thread of a process of its own.

    Raises `UserError` if the worker cannot start.
    """
    from truststream.worker.process import main

    main(settings)
