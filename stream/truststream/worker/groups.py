"""Removes the members of both consumer groups, through Kafka's admin API. `process` calls it."""

from contextlib import closing

from kafka import KafkaAdminClient
from kafka.admin import MemberToRemove

from truststream.kafka.connections import kafka_arguments, kafka_errors
from truststream.kafka.topics import Topics
from truststream.settings import Settings


def evict_members(settings: Settings) -> None:
    """Empty both groups; living members join again. Blocks, and raises `Unreachable`.

    The embedded broker never drops a member that was killed, and no later one can join past it.
    """
    topics = Topics(settings.prefix)
    groups = [topics.owners_group, topics.intake_group]
    with kafka_errors(settings), closing(KafkaAdminClient(**kafka_arguments(settings))) as admin:
        for name, group in admin.describe_groups(groups).items():
            if members := [MemberToRemove(member["member_id"]) for member in group["members"]]:
                admin.remove_group_members(name, members)
