"""`truststream demo`: start embedded servers and a worker, and show events becoming scores.

The `demo` package sends the events, and `cli.demo_screen` draws the result. Nothing is kept.
"""

import contextlib
from typing import Annotated

import msgspec
import typer

from trustcore.wire import DEFAULT_COMMUNITY
from truststream.cli import options, output
from truststream.cli.file_options import (
    FileOptions,
    OptionalFiles,
    read_files,
    show,
    with_file_options,
)
from truststream.errors import UserError


def register(app: typer.Typer) -> None:
    app.command()(demo)


@with_file_options
def demo(
    file_options: FileOptions,
    files: OptionalFiles = None,
    stay: Annotated[
        bool, typer.Option("--stay", help="Keep the servers and the web page up until Ctrl-C.")
    ] = False,
    duration: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            min=0,
            max=86_400,
            help="How long the marketplace trades. Default: 12 on a terminal, else 3.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Generates another marketplace.")] = 0,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65_535, help="The web page's port; 0 picks one.")
    ] = 0,
    window: Annotated[
        float, typer.Option(metavar="SECONDS", help="How often scores are published.")
    ] = 0.25,
) -> None:
    """Watch the whole pipeline work, with no servers to set up.

    It runs the real worker on an embedded broker and Redis, and streams your files or a generated
    marketplace: a brigade attacks an honest trader, a scammer hides behind puppets, and a moderator
    bans them. Nothing is kept afterwards.

    Example: `truststream demo ratings.csv --scale=1:5 --trust alice --stay`
    """
    from truststream import Producer, Reader, embedded
    from truststream.cli import demo_screen
    from truststream.demo.marketplace import SCALE
    from truststream.demo.run import DemoRun
    from truststream.embedded.process import claim_port, stop_on_signals
    from truststream.embedded.stack import servers

    settings = options.get_settings(window=window)
    community, loaded = file_options.community or DEFAULT_COMMUNITY, None
    if files:
        loaded = read_files(files, file_options, settings)
        show(loaded.report)
        if community not in loaded.communities:
            community = max(loaded.communities, key=lambda name: len(loaded.communities[name]))
    if scale := file_options.scale if files else SCALE:  # The page then shows ratings as given.
        own = msgspec.structs.replace(settings.community(community), scale=scale)
        communities = {**settings.communities, community: own}
        settings = msgspec.structs.replace(settings, communities=communities)
    if duration is None:
        duration = 12 if output.is_terminal() else 3
    try:
        claim_port(port, "the web page")
    except UserError as error:  # Likely a port that was configured for a real worker.
        output.warn(f"{str(error).partition('. ')[0]}. Using another port.")
        port = 0

    with stop_on_signals(), contextlib.ExitStack() as stack:
        with output.progress("Starting the servers (the first run also compiles the solver)"):
            running = stack.enter_context(servers(settings))
            worker = stack.enter_context(embedded.worker(running.settings, port=port))
            running.servers.append(worker)
            producer = stack.enter_context(Producer(settings=running.settings, timeout=10))
            reader = stack.enter_context(Reader(community=community, settings=running.settings))
        page = worker.url + ("" if community == DEFAULT_COMMUNITY else f"?community={community}")
        output.say(f"Web page: {page}")
        run = DemoRun(running, worker, producer, reader)
        if loaded:
            demo_screen.play_files(run, reader, loaded)
        else:
            demo_screen.play_marketplace(run, reader, seed, duration)

        output.say()
        if not stay:
            output.say("To explore these scores on the web page, run the demo again with --stay.")
            return
        output.say(f"Kafka is at {running.settings.kafka} and Redis at {running.settings.redis}.")
        with contextlib.suppress(KeyboardInterrupt):
            output.say(f"Still running: open {page} or press Ctrl-C to stop.")
            running.wait()
