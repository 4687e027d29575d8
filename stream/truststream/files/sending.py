"""From a file's events to Kafka, in such a way that the live scores equal the file's.

Kafka keeps order only within a topic. Where the order across types of event matters, all of a
community's events go to the admin topic, which takes every type.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from trustcore.wire import ADMIN
from truststream.files.loading import Loaded
from truststream.files.order import LOOKS_BACK
from truststream.kafka.topics import Topics
from truststream.settings import Settings

if TYPE_CHECKING:
    from truststream.client.producer import Producer


def send_events(
    producer: "Producer", loaded: Loaded, settings: Settings, advance: Callable[[int], object]
) -> None:
    """Block until Kafka has every community's events. `advance` counts those acknowledged."""
    for name, events in loaded.communities.items():
        # These events and SocialTrust's cycles depend on the order across types.
        in_one = settings.community(name).social.enabled
        in_one = in_one or any(event.type in LOOKS_BACK for event in events)
        topic = Topics(settings.prefix).input(ADMIN) if in_one else None
        producer.send_events(name, events, topic=topic, progress=advance)
