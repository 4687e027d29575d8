"""Events as apps send them: one JSON object each.

>>> community, event = Decoder().decode(b'{"source": 7, "target": "bo", "value": 1}', VOTES)
>>> community, event.source, event.value
('default', '7', 1.0)
>>> encode(community, event)
b'{"type":"vote","community":"default","source":"7","target":"bo","value":1.0,"time":0.0}'
"""

from trustcore.events import ADMIN, CHANNELS, INTERACTIONS, RATINGS, VOTES
from trustcore.wire.batch import BatchDecoder, Decoded, decode_many
from trustcore.wire.decoder import Decoder
from trustcore.wire.document import check_size, parse_document
from trustcore.wire.encoder import channel_of, encode, to_fields
from trustcore.wire.mapping import Input
from trustcore.wire.rejected import REASONS, Rejected
from trustcore.wire.topic import TopicDecoder
from trustcore.wire.values import (
    DEFAULT_COMMUNITY,
    map_rating,
    parse_community,
    parse_time,
    parse_user,
    refuse_placeholder,
    refuse_placeholders,
)

__all__ = [
    "ADMIN",
    "CHANNELS",
    "DEFAULT_COMMUNITY",
    "INTERACTIONS",
    "RATINGS",
    "REASONS",
    "VOTES",
    "BatchDecoder",
    "Decoded",
    "Decoder",
    "Input",
    "Rejected",
    "TopicDecoder",
    "channel_of",
    "check_size",
    "decode_many",
    "encode",
    "map_rating",
    "parse_community",
    "parse_document",
    "parse_time",
    "parse_user",
    "refuse_placeholder",
    "refuse_placeholders",
    "to_fields",
]
