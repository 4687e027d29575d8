"""The checks of Kafka. The worker's own code judges the topics' settings and the commits."""

import contextlib
import functools
import time
from collections.abc import Iterable, Iterator

from truststream.doctor import clocks
from truststream.doctor.report import Problem, Report, describe, fault, skipped, warning
from truststream.errors import Unreachable, UserError
from truststream.intake import lag, positions
from truststream.kafka.admin import EARLIEST, LATEST
from truststream.kafka.inspection import GroupState, Inspector
from truststream.kafka.topics import Layout
from truststream.settings import Settings

_SHORT_RETENTION_MS = 86_400_000
_START_A_WORKER = "Check the setting prefix, and start a worker"


def examine(
    report: Report, settings: Settings, timeout: float, stack: contextlib.ExitStack
) -> "KafkaChecks | None":
    """Gives None if Kafka cannot be used. The connection lasts as long as `stack`."""
    try:
        checks = KafkaChecks(stack.enter_context(Inspector(settings, timeout)))
    except Exception as error:
        remedy = "Start Kafka, or correct the settings that start with kafka"
        report.run("kafka.connection", [fault(describe(error), remedy)])
        return None
    report.run("kafka.connection", [])
    report.run("kafka.rights", checks.rights())
    report.run("kafka.topics", checks.topics())
    report.run("kafka.settings", checks.settings())
    report.run("kafka.replicas", checks.replicas())
    report.run("kafka.partitions", checks.partitions())
    report.run("kafka.broker", checks.broker())
    report.run("kafka.transactions", checks.transactions())
    report.run("kafka.workers", checks.workers())
    report.run("kafka.commits", checks.commits())
    report.run("kafka.clock", checks.clock())
    return checks


class KafkaChecks:
    """Each check looks at the partitions that it can, and leaves the rest to another's finding."""

    def __init__(self, cluster: Inspector) -> None:
        self.cluster, self._names = cluster, cluster.topics
        self._inputs = [*self._names.inputs, *cluster.app_topics]
        self._states = cluster.states([*self._names.own, *cluster.app_topics])
        self._existing = [name for name, state in self._states.items() if state.exists]
        self.journal = self._states[self._names.journal]

    @functools.cached_property
    def groups(self) -> dict[str, GroupState]:
        names = self._names.intake_group, self._names.owners_group
        return {name: self.cluster.group(name) for name in names}

    @functools.cached_property
    def _configs(self) -> dict[str, dict[str, str]]:
        shown = [name for name in self._existing if self._may(name, "DESCRIBE_CONFIGS")]
        return {name: {} for name in self._existing} | self.cluster.configs(shown)

    @property
    def journal_is_readable(self) -> bool:
        return 0 < len(self._readable([self._names.journal])) == len(self.journal.partitions)

    def rights(self) -> Iterator[Problem]:
        unknown = []
        for resource, rights, needed in self._needs():
            if rights is None:
                unknown.append(resource)
            elif lacking := needed - rights:
                names = " and ".join(sorted(map(str.title, lacking)))
                remedy = f"Allow the workers' user {names} on it, with kafka-acls.sh"
                yield fault(f"This client lacks {names} on the {resource}", remedy)
        for name in self._names.inputs:
            if self._states[name].exists and not self._may(name, "WRITE"):
                problem = f"This client lacks Write on {name}, so the HTTP API cannot post to it"
                yield warning(problem, "Allow it, if apps or moderators write through the workers")
        if unknown:
            problem = f"Kafka does not tell the rights on the {', '.join(unknown)}"
            yield skipped(problem, "Compare them with docs/deployment.md")

    def topics(self) -> Iterator[Problem]:
        for name, state in self._states.items():
            if state.exists is not False or name == self._names.resent:
                continue
            if name in self.cluster.app_topics:
                remedy = "Create it, or correct its name in the setting inputs"
            else:
                remedy = f"{_START_A_WORKER}, which creates it. That takes the right Create"
            if name == self._names.journal:
                remedy += ". If it was lost, read docs/operations.md first"
            yield fault(f"{name} does not exist", remedy)

    def settings(self) -> Iterator[Problem]:
        for found in self.cluster.findings([it for it in self._existing if it in self._names.own]):
            level = skipped if found.check == "unreadable" else warning
            level = fault if found.loses_events else level
            yield level(f"{found.topic} {found.problem}", found.remedy)
        for name in self._inputs:
            config = self._configs.get(name, {})
            kept = int(config.get("retention.ms", -1))
            if 0 <= kept < _SHORT_RETENTION_MS and "delete" in config.get("cleanup.policy", ""):
                problem = f"{name} loses its events in an outage of over {kept / 1000:,.0f} s"
                yield warning(problem, "Raise retention.ms above the longest outage of the workers")

    def replicas(self) -> Iterator[Problem]:
        restart = "Start the brokers that are down. kafka-topics.sh --describe names them"
        for name in self._existing:
            needed = int(self._configs[name].get("min.insync.replicas", 1))
            every = self._states[name].partitions
            led = [it for it in every if it.has_leader]
            if found := [it.number for it in every if not it.has_leader]:
                yield fault(f"{name} has no leader for {numbered(found)}", restart)
            if found := [it.number for it in led if it.in_sync < min(needed, it.replicas)]:
                problem = f"{name} has too few replicas in sync to write to {numbered(found)}"
                yield fault(problem, restart)
            elif found := [it.number for it in led if it.in_sync < it.replicas]:
                yield warning(f"{name} has replicas out of sync in {numbered(found)}", restart)
            if any(it.replicas < needed for it in every):
                problem = f"{name} has fewer replicas than its min.insync.replicas, {needed}"
                yield warning(problem, "Add replicas, or lower it: Kafka 3 refuses every write")
        if any(it.replicas == 1 for it in self.journal.partitions):
            problem = f"{self._names.journal} has one replica, and is lost with that broker's disk"
            yield warning(problem, "Set replication = 3, and add replicas to the topics that exist")

    def partitions(self) -> Iterator[Problem]:
        name, wanted = self._names.journal, self.cluster.settings.journal_partitions
        if not self.journal_is_readable:
            yield skipped(f"{name} cannot be read", "Mend the faults above")
            return
        try:
            used, count = self.cluster.journal_partitions(), len(self.journal.partitions)
        except Unreachable:
            raise
        except UserError as error:
            yield fault(str(error), "Upgrade truststream, or restore: see docs/operations.md")
            return
        if used < count:
            problem = f"{name} has grown to {count} partitions, and only the first {used} are used"
            yield warning(problem, "For more, send the history again under a new prefix")
        if used != wanted:
            problem = f"{name} uses {used} partitions, but journal_partitions is {wanted}"
            yield warning(problem, f"Set it to {used}, which a restore into a new journal needs")

    def broker(self) -> Iterator[Problem]:
        ids = [it.id for it in self.cluster.describe(self._existing).values()]
        if not any(ids) and self.cluster.has_embedded_id():
            yield warning("This is the embedded broker", "Use Apache Kafka in production")
            return
        if not all(ids):
            problem = "Kafka gives no topic ids, so a recreated topic may go unnoticed"
            yield warning(problem, "Upgrade to Kafka 2.8 or later")
        name = "auto.create.topics.enable"
        if (value := self.cluster.broker_setting(name)) is None:
            yield skipped(f"Kafka does not show {name}", "Allow DescribeConfigs on the cluster")
        elif value == "true":
            problem = "Any client can bring a deleted topic back, with the broker's defaults"
            yield warning(problem, f"Set {name}=false on the brokers")

    def transactions(self) -> Iterator[Problem]:
        keys = self._readable(self._inputs)
        ends, stable = self.cluster.offsets(keys, LATEST), self.cluster.stable_offsets(keys)
        if held := [key for key in ends if stable[key] < ends[key]]:
            time.sleep(lag.GRACE)
        for key, offset in self.cluster.stable_offsets(held).items():
            if offset == stable[key] and (first := self.cluster.record(key, offset)):
                age = time.time() - first.timestamp / 1000
                yield (fault if age > lag.TRANSACTION_PATIENCE else warning)(
                    f"An open transaction holds up {ends[key] - offset:,} records of {key.topic}"
                    f" partition {key.partition}, from offset {offset}, for {age:,.0f} s now",
                    "Have its producer commit, or end it with kafka-transactions.sh abort",
                )

    def workers(self) -> Iterator[Problem]:
        for name, group in self.groups.items():
            if group.members is None:
                yield skipped(f"The group {name} cannot be seen", "Mend the rights")
            elif not group.members:
                yield warning(f"No worker is in the group {name}", _START_A_WORKER)

    def commits(self) -> Iterator[Problem]:
        """What intake would find if it started now."""
        cluster, group = self.cluster, self.groups[self._names.intake_group]
        if not cluster.has_groups():
            return
        if group.members is None or not self.journal.exists:
            yield skipped("Intake's commits cannot be judged", "Mend the faults above")
            return
        # In this order, a running intake cannot seem to be outside its partition.
        starts = cluster.offsets(self._readable(self._inputs), EARLIEST)
        commits = cluster.commits(self._names.intake_group)
        ends = cluster.offsets(starts, LATEST)
        layout = Layout("", 0, cluster.describe(self._existing), 0, 0)
        known = {key: positions.Position.from_commit(*it) for key, it in commits.items()}
        remedy = "Start a worker, which goes on, and send again the events that were lost"
        for name in sorted(positions.recreated(known.values(), layout)):
            yield warning(f"{name} was recreated since intake last committed", remedy)
        for key in sorted(starts.keys() & known.keys()):
            _, problem = positions.resume(
                key.topic,
                known[key],
                reached=None,
                layout=layout,
                journal=self._names.journal,
                start=starts[key],
                end=ends[key],
                first_after=functools.partial(self._first_after, key),
                first_record=functools.partial(cluster.first_record, key),
            )
            if problem:
                yield fault(f"{key.topic} partition {key.partition} {problem}", remedy)

    def clock(self) -> Iterator[Problem]:
        unknown = skipped(
            "Kafka does not tell its time", "It takes KRaft, and Describe on the cluster"
        )
        yield from clocks.compare("Kafka's controller", self.cluster.controller_time, unknown)
        for name in (self._names.journal, *self._inputs):
            soon = int((time.time() + clocks.HARMFUL) * 1000)
            if any(it >= 0 for it in self.cluster.offsets(self._readable([name]), soon).values()):
                writer = "a worker" if name == self._names.journal else "a producer"
                problem = f"{name} has records from the future: the clock of {writer} is ahead"
                yield warning(problem, clocks.REMEDY)

    def _needs(self) -> Iterator[tuple[str, frozenset[str] | None, set[str]]]:
        """Each resource, with the rights that this client has and those that a worker needs."""
        names = self._names
        wanted = {names.journal: {"READ", "WRITE"}, names.dead_letters: {"READ", "WRITE"}}
        if self.cluster.settings.journal_retention is not None:
            wanted[names.journal].add("DELETE")
        for name in (*wanted, *self._inputs):
            yield f"topic {name}", self._states[name].rights, wanted.get(name, {"READ"})
        for name, group in self.groups.items():
            yield f"group {name}", group.rights, {"READ"}

    def _first_after(self, key: tuple[str, int], timestamp: int) -> int:
        return self.cluster.offsets([key], timestamp + 1)[key]

    def _may(self, topic: str, right: str) -> bool:
        rights = self._states[topic].rights
        return rights is None or right in rights

    def _readable(self, topics: Iterable[str]) -> list[tuple[str, int]]:
        return [
            (name, partition.number)
            for name in topics
            for partition in self._states[name].partitions
            if partition.has_leader and self._may(name, "READ")
        ]


def numbered(partitions: list[int]) -> str:
    """
    >>> numbered([2]), numbered([0, 3])
    ('partition 2', 'partitions 0, 3')
    """
    return f"partition{'s' * (len(partitions) > 1)} {', '.join(map(str, partitions))}"
