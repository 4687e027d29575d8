"""Records in a schema registry's formats: Avro, Protobuf and JSON Schema.

A `Registry` fetches schemas over HTTP and keeps a reader for each. Intake, resending and sampling
get their decoders here. Only `avro` and `protobuf` need the `registry` extra.
"""

from truststream.registry.decoders import BlockingDecoders, topic_decoders
from truststream.registry.schemas import Registry

__all__ = ["BlockingDecoders", "Registry", "topic_decoders"]
