"""`truststream up`: run a broker, Redis and a worker on loopback, for development.

They are child processes from the `embedded` package, and end when this command does.
"""

import contextlib
from pathlib import Path
from typing import Annotated, Any

import typer

from truststream.cli import options, output


def register(app: typer.Typer) -> None:
    app.command()(up)


def _port(server: str) -> Any:
    return typer.Option(metavar="N", min=0, max=65_535, help=f"{server}'s port; 0 picks one.")


def up(
    state_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the data here. Without it, nothing is kept."),
    ] = None,
    kafka_port: Annotated[int, _port("The broker")] = 9092,
    redis_port: Annotated[int, _port("Redis")] = 6379,
    port: options.Port = None,
    window: options.Window = None,
    prefix: options.Prefix = None,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Start only the broker and Redis.")
    ] = False,
) -> None:
    """Run an embedded broker, Redis and a worker on loopback, until interrupted.

    This is for development: the embedded broker can lose its last seconds in a crash. In
    production, run `truststream worker` against Apache Kafka.

    Example: `truststream up --state-dir data`
    """
    from truststream import embedded
    from truststream.embedded.process import claim_port, stop_on_signals
    from truststream.embedded.stack import servers

    settings = options.get_settings(port=port, window=window, prefix=prefix)
    with contextlib.suppress(KeyboardInterrupt), stop_on_signals(), contextlib.ExitStack() as stack:
        claim_port(kafka_port, "the embedded Kafka (--kafka-port)")
        claim_port(redis_port, "the embedded Redis (--redis-port)")
        if not no_worker:
            claim_port(settings.port, "the worker (--port)")
        running = stack.enter_context(servers(settings, state_dir, kafka_port, redis_port))
        output.say(f"Kafka     {running.settings.kafka}")
        output.say(f"Redis     {running.settings.redis}")
        if not no_worker:
            output.note("Starting the worker. The first start also compiles the solver.")
            folder = state_dir and state_dir / "worker"
            worker = embedded.worker(running.settings, folder, settings.port, echo=output.note)
            running.servers.append(stack.enter_context(worker))
            output.say(f"Web page  {running.servers[-1].url}")
        kept = f"Data is kept in {state_dir}." if state_dir else "No data is kept: see --state-dir."
        output.say(f"Ready. {kept} Ctrl-C stops.")
        running.wait()
