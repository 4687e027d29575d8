# Recorded from 069f672 by record.py.
kafka: 127.0.0.1:9092
redis: redis://127.0.0.1:6379/0
prefix: trust
state_dir: truststream-state
checkpoint_url: null
checkpoint_interval: 60.0
checkpoints_kept: 2
host: 127.0.0.1
port: 8000
api_token: null
advertised_url: null
window: 1.0
max_window: 30.0
kafka_security_protocol: PLAINTEXT
kafka_sasl_mechanism: PLAIN
kafka_username: null
kafka_password: null
kafka_ca_file: null
kafka_cert_file: null
kafka_key_file: null
kafka_key_password: null
redis_password: null
redis_ca_file: null
redis_cert_file: null
redis_key_file: null
redis_timeout: 10.0
replication: 1
input_partitions: 4
journal_partitions: 4
session_timeout: 10.0
heartbeat_interval: 1.0
startup_timeout: 10.0
max_record_bytes: 65536
max_json_depth: 32
max_communities: 10000
changes_length: 100000
drops_length: 10000
history_length: 50
defaults:
  scale: [-1.0, 1.0]
  tolerance: 0.002
  min_change: 0.001
  max_sweeps: 200.0
  recent_ids: 1000000
  max_users: 20000000
  max_edges: 200000000
  polarity: {damping: 0.85, ramp: 0.1, confidence_scale: 0.1, open_confidence_scale: 3.0, penalty_slack: 2.0}
  reputation:
    rating_weight: 0.1
    rated_weight: 0.45
    behaviour_weight: 0.3
    quality_weight: 0.15
    initial_rated: 0.0
    initial_rating: 1.0
    initial_history: 0.5
    history_length: 10
    change_weight: 0.3
    min_ratings: 10
    unfair_margin: 0.3
    following_weight: 0.5
    kinds: {like: 0.3333333333333333, share: 0.3333333333333333, post: 0.3333333333333333}
  drops: {trust: 0.3, reputation: 0.05, period: 86400.0}
  advice: {interaction_weight: 0.2, rating_weight: 0.4, max_peers: 1000}
  social: {enabled: false, cycle: 86400.0, mutual: false, radius: null, voting: trust-aware, correction: hop-based,
    scope: 3, bad_below: 0.5, hop_decay: 0.5, damping: 0.85, current_weight: 0.6, history_weight: 0.4,
    change_weight: 0.2}
communities: {}
