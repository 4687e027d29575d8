"""From a file's events to Kafka, in such a way that the live scores equal the file's."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from trustcore.wire import ADMIN
from truststream.files.loading import Loaded
from truststream.kafka.topics import Topics
from truststream.settings import Settings

if TYPE_CHECKING:
    from truststream.client.producer import Producer


def send_events(
    producer: "Producer", loaded: Loaded, settings: Settings, advance: Callable[[int], object]
) -> None:
    """Block until Kafka has every community's events. `advance` counts those acknowledged."""
    for name, events in loaded.communities.items():
        # SocialTrust's cycles depend on the order across types, which only one topic keeps.
        in_one = settings.community(name).social.enabled
        topic = Topics(settings.prefix).input(ADMIN) if in_one else None
        producer.send_events(name, events, topic=topic, progress=advance)
