"""Three Apache Kafka brokers, which are also the quorum of controllers."""

import contextlib
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Self

from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from tests.support.apache_kafka import QUICK_START_JVM, Kafka, new_cluster_id
from tests.support.proxy import Proxy
from tests.support.waiting import wait_until

_JVM = (*QUICK_START_JVM, "-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote")
_REPLICATED = {
    "offsets.topic.replication.factor": 3,
    "min.insync.replicas": 2,
    "num.network.threads": 1,
    "replica.lag.time.max.ms": 10_000,
    "replica.fetch.backoff.ms": 200,
    "controller.quorum.election.backoff.max.ms": 500,
    # Leaders go back to a restarted broker, or the last one standing would lead everything.
    "leader.imbalance.check.interval.seconds": 5,
}


class KafkaCluster:
    """Use it in a `with` block. `brokers` holds them by node id.

    A client that starts from `address` reaches every broker directly. One that starts from
    `proxied_address` reaches each through one of the `proxies`.
    """

    def __init__(self, directory: Path) -> None:
        listeners = {"PROXIED": "PLAINTEXT"}
        self.brokers = {
            node: Kafka(directory / str(node), _REPLICATED, listeners=listeners, jvm=_JVM)
            for node in (1, 2, 3)
        }
        self.proxies = [Proxy(broker.ports["PROXIED"]) for broker in self.brokers.values()]
        self.address = ",".join(broker.address for broker in self.brokers.values())
        self.proxied_address = ",".join(proxy.address for proxy in self.proxies)
        voters = (f"{node}@{it.addresses['CONTROLLER']}" for node, it in self.brokers.items())
        quorum = {"controller.quorum.voters": ",".join(voters)}
        cluster_id = new_cluster_id()
        for (node, broker), proxy in zip(self.brokers.items(), self.proxies, strict=True):
            advertised = f"PLAINTEXT://{broker.address},PROXIED://{proxy.address}"
            broker.properties |= {"node.id": node, "advertised.listeners": advertised, **quorum}
            broker.cluster_id = cluster_id

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            for broker, proxy in zip(self.brokers.values(), self.proxies, strict=True):
                stack.enter_context(proxy)
                stack.push(broker)
            self.brokers[1].start(wait=False)
            with ThreadPoolExecutor() as threads:
                list(threads.map(lambda node: self.brokers[node].start(wait=False), (2, 3)))
            for broker in self.brokers.values():
                broker.wait_ready()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *failure: object) -> None:
        self._stack.__exit__(*failure)

    def controller(self) -> Kafka | None:
        """The active controller, as the latest election that a running broker knows has it."""
        files = (
            broker.data_dir / "__cluster_metadata-0" / "quorum-state"
            for broker in self.brokers.values()
            if broker.running
        )
        states = [json.loads(file.read_text()) for file in files]
        latest = max(states, key=lambda state: (state["leaderEpoch"], state["leaderId"]))
        return self.brokers.get(latest["leaderId"])

    def leader(self, topic: str, partition: int) -> Kafka | None:
        """None while there is none, or the client is still sent to a dead broker."""
        try:
            with self.admin() as admin:
                [found] = admin.describe_topics([topic])
        except KafkaError:
            return None
        leaders = {it["partition_index"]: it["leader_id"] for it in found["partitions"]}
        return self.brokers.get(leaders.get(partition))

    def wait_in_sync(self, timeout: float = 180) -> None:
        """Until every broker is up, and holds all of every partition."""
        for broker in self.brokers.values():
            broker.wait_ready()

        def in_sync() -> bool:
            with self.admin() as admin:
                partitions = [it for topic in admin.describe_topics() for it in topic["partitions"]]
            return all(len(it["isr_nodes"]) == len(it["replica_nodes"]) for it in partitions)

        wait_until(in_sync, timeout, what="replicas in sync", interval=0.5, ignore=(KafkaError,))

    def admin(self) -> contextlib.closing[KafkaAdminClient]:
        servers = [broker.address for broker in self.brokers.values() if broker.running]
        return contextlib.closing(KafkaAdminClient(bootstrap_servers=servers))
