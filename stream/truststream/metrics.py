"""Every metric of the worker. No label grows without a bound.

Intake and the owners update them, and `worker.health` serves them. Alerts and dashboards depend on
their names.
"""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from trustcore.events import EventType

REGISTRY = CollectorRegistry()
ProcessCollector(registry=REGISTRY)

_SECONDS = (0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60)


def _counter(name: str, text: str, *labels: str) -> Counter:
    return Counter(f"truststream_{name}", text, labels, registry=REGISTRY)


def _gauge(name: str, text: str, *labels: str) -> Gauge:
    return Gauge(f"truststream_{name}", text, labels, registry=REGISTRY)


def _timer(name: str, text: str) -> Histogram:
    return Histogram(f"truststream_{name}_seconds", text, buckets=_SECONDS, registry=REGISTRY)


def start_at_zero(counter: Counter, *values: str) -> None:
    """Create a one-label counter's series, since `increase()` misses a series' first step."""
    for value in values:
        counter.labels(value)


EVENTS = _counter("events", "Events folded into scores, replays excluded.", "type")
REJECTED = _counter("rejected_events", "Records sent to the dead letters.", "reason")
REPEATS = _counter("repeated_events", "Events skipped as repeats, by offset or by id.", "by")
DROPS = _counter("drops", "Drops announced, history loads excluded.", "community", "score")
CASCADE_DROPS = _counter("cascade_drops", "Those drops that began with another user.", "community")
CASES_OPENED = _counter("cases_opened", "Cases opened by live events.", "community", "kind")

INTAKE_RECORDS = _counter("intake_records", "Input records read by intake.")
INTAKE_SKIPPED = _counter("intake_skipped_records", "Input records that held no event: tombstones.")
INTAKE_RESTARTS = _counter("intake_restarts", "Times intake failed and rewound to its commit.")
INTAKE_LAG = _gauge("intake_lag_records", "Input records that intake has not journalled yet.")
INTAKE_LAG_SECONDS = _gauge("intake_lag_seconds", "Age of the input that intake is working on.")
INPUT_GAPS = _counter("input_gaps", "Times an input topic was recreated or lost unread records.")
INPUT_MISSING = _gauge("input_missing", "1 while a topic of the inputs does not exist.", "topic")
TOPIC_UNSAFE = _gauge("topic_unsafe", "1 while a topic's settings lose events.", "topic", "check")
REGISTRY_WAITING = _gauge("schema_registry_waiting", "1 while input waits for a failing registry.")

LAG = _gauge("lag_seconds", "How long the oldest event that Redis does not reflect has waited.")
FRESH_LAG = _gauge("fresh_lag_seconds", "The same, for the urgent effects of events alone.")
DEFERRED_USERS = _gauge("deferred_users", "Users whose small moves wait to be written.")
JOURNAL_LAG = _gauge("journal_lag_records", "Journal records that the owners have not folded.")
WINDOW_WIDTH = _gauge("window_width_seconds", "The current window: wider while behind.")
WINDOW_TIME = _timer("window", "Time to solve and read out one window of one community.")
PUBLISH_TIME = _timer("publish", "Time to solve and write one window of one partition.")
PUBLISHED_USERS = _counter("published_users", "User hashes written to Redis.")
UNCONVERGED = _counter("unconverged_windows", "Windows held back at the solver's work cap.")
REDIS_ERRORS = _counter("redis_errors", "Failed attempts to publish.")
RECONCILES = _counter("reconciles", "Times a community was compared with Redis, user by user.")
FENCED = _counter("fenced", "Times an owner stopped because a later one had taken over.")
OWNER_RESTARTS = _counter("owner_restarts", "Times an owner failed and recovered its state.")

CHECKPOINT_AGE = _gauge("checkpoint_age_seconds", "Age of the oldest state not yet checkpointed.")
CHECKPOINT_TIME = _timer("checkpoint", "Time to write one checkpoint.")
CHECKPOINT_FAILURES = _counter("checkpoint_failures", "Checkpoints that could not be written.")
CHECKPOINTS_REFUSED = _counter("checkpoints_refused", "Checkpoints found unusable.", "reason")
JOURNAL_CUT = _counter("journal_cut_records", "Journal records deleted under journal_retention.")
JOURNAL_CUT_FAILURES = _counter("journal_cut_failures", "Cuts of the journal refused or failed.")

READY = _gauge("ready", "1 while /readyz answers 200.")
PARTITIONS = _gauge("partitions", "Journal partitions held, by state.", "state")
COMMUNITIES = _gauge("communities", "Communities held.")
USERS = _gauge("users", "Users in the communities held.")
EDGES = _gauge("edges", "Edges in the communities held.")

# Gauges of drops and cases. Their series come and go, so collectors make them at each scrape.
USER_DROP = "truststream_user_drop"
USER_DROP_ORIGIN = "truststream_user_drop_origin"
CASCADE_USERS = "truststream_cascade_users"
CASES = "truststream_cases"
USER_CASE = "truststream_user_case"
USER_CASE_DROP = "truststream_user_case_drop"
BOTTLENECK = "truststream_bottleneck"

start_at_zero(EVENTS, *(kind.label for kind in EventType))
start_at_zero(REPEATS, "offset", "id")
start_at_zero(CHECKPOINTS_REFUSED, "damaged", "version", "journal", "ahead", "settings")
