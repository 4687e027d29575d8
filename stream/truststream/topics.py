"""The public path of `journal_partition`, for scripts. Our own code imports `kafka.topics`."""

from truststream.kafka.topics import journal_partition

__all__ = ["journal_partition"]
