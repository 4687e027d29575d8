"""`truststream worker`: gather the settings, and hand this process to the `worker` package."""

import typer

from truststream.cli import options


def register(app: typer.Typer) -> None:
    app.command()(worker)


def worker(
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    state_dir: options.StateDir = None,
    host: options.Host = None,
    port: options.Port = None,
    window: options.Window = None,
    prefix: options.Prefix = None,
) -> None:
    """Run the production process: events from Kafka, scores to Redis.

    It creates missing topics, and serves `/metrics`, `/healthz`, `/readyz`, the API and the web
    page. Start more workers to spread communities over them. SIGTERM or Ctrl-C finishes the
    window and writes a checkpoint.
    """
    settings = options.get_settings(
        kafka=kafka,
        redis=redis,
        state_dir=state_dir,
        host=host,
        port=port,
        window=window,
        prefix=prefix,
    )
    from truststream.worker import run

    run(settings)
