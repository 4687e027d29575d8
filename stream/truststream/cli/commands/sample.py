"""`truststream sample`: what a topic's latest records would count as, before any does.

It reads Kafka through `intake.sampling`, and writes nothing there.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trustcore import wire
from truststream.cli import options, output
from truststream.kafka.topics import Topics

if TYPE_CHECKING:
    from truststream.intake.sampling import Sampled

_EXAMPLE_LENGTH = 60


def register(app: typer.Typer) -> None:
    app.command()(sample)


def sample(
    topic: Annotated[str, typer.Argument(metavar="TOPIC", help="Any Kafka topic.")],
    records: Annotated[
        int, typer.Option(min=1, max=10_000, metavar="N", help="How many of its latest to read.")
    ] = 20,
    as_json: options.Json = False,
    kafka: options.Kafka = None,
    prefix: options.Prefix = None,
) -> None:
    """Show what a topic's latest records would count as. Nothing is counted.

    It tries the topic's `[[inputs]]` table from --config. Without one, it lists the fields to map.
    """
    from truststream.intake import sampling

    settings = options.get_settings(kafka=kafka, prefix=prefix)
    sampled = sampling.sample(settings, topic, records)
    mapping = next((one for one in settings.inputs if one.topic == topic), None)
    if not sampled:
        output.warn(f"{topic} has no records")
    if mapping is None and topic not in Topics(settings.prefix).inputs:
        fields = sampling.field_examples(sampled).items()
        rows = [(path, len(values), _example(values[-1])) for path, values in fields]
        output.emit(("field", "records", "example"), rows, as_json=as_json)
        for detail, count in Counter(it.error.detail for it in sampled if it.error).most_common(3):
            output.warn(f"{count} could not be read: {detail}")
        output.note(f"No [[inputs]] table names {topic}. These are the fields that one could map.")
        return
    outcomes = list(_outcomes(sampled, as_json))
    output.emit(("partition", "offset", "outcome", "result"), outcomes, as_json=as_json)
    if counts := Counter(outcome for _, _, outcome, _ in outcomes).most_common():
        output.note(", ".join(f"{count} {name}" for name, count in counts) + ". None was counted.")
    for warning in sampling.warnings(mapping, sampled) if mapping else ():
        output.warn(warning)


def _outcomes(sampled: Sequence["Sampled"], as_json: bool) -> Iterator[tuple[int, int, str, Any]]:
    """An event's type and fields, or a dead letter's reason and detail."""
    for partition, offset, _, events, error in sampled:
        if error:
            yield partition, offset, error.reason, error.detail
        elif not events:
            yield partition, offset, "skipped", "a tombstone, or a message about no row"
        for community, event in events:
            fields = wire.to_fields(community, event)
            readable = fields | {"time": output.timestamp(event.time)}
            words = (
                f"{k}={_example(v)}" for k, v in readable.items() if k not in ("type", "scale")
            )
            yield partition, offset, event.type.label, fields if as_json else " ".join(words)


def _example(value: object) -> str:
    text = repr(value)
    return text[:_EXAMPLE_LENGTH] + "..." * (len(text) > _EXAMPLE_LENGTH)
