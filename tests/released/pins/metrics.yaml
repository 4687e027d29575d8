# Recorded from 069f672 by record.py.
truststream_events_total:
  is: counter
  has: [type]
  type:
    has: [erase, interaction, profile, rating, seed, vote]
truststream_rejected_events_total:
  is: counter
  has: [reason]
  reason:
    has: [bad_community, bad_field, bad_json, bad_scale, bad_time, bad_user, future_time, missing_field,
      null_record, out_of_range, self_opinion, too_deep, too_large, too_many_communities, too_many_edges,
      too_many_users, unknown_kind, unknown_type, wrong_topic]
truststream_repeated_events_total:
  is: counter
  has: [by]
  by:
    has: [id, offset]
truststream_drops_total:
  is: counter
  has: [community, score]
truststream_cascade_drops_total:
  is: counter
  has: [community]
truststream_intake_records_total:
  is: counter
  has: []
truststream_intake_restarts_total:
  is: counter
  has: []
truststream_intake_lag_records:
  is: gauge
  has: []
truststream_intake_lag_seconds:
  is: gauge
  has: []
truststream_input_gaps_total:
  is: counter
  has: []
truststream_lag_seconds:
  is: gauge
  has: []
truststream_journal_lag_records:
  is: gauge
  has: []
truststream_window_width_seconds:
  is: gauge
  has: []
truststream_window_seconds:
  is: histogram
  has: []
truststream_publish_seconds:
  is: histogram
  has: []
truststream_published_users_total:
  is: counter
  has: []
truststream_unconverged_windows_total:
  is: counter
  has: []
truststream_redis_errors_total:
  is: counter
  has: []
truststream_reconciles_total:
  is: counter
  has: []
truststream_fenced_total:
  is: counter
  has: []
truststream_owner_restarts_total:
  is: counter
  has: []
truststream_checkpoint_age_seconds:
  is: gauge
  has: []
truststream_checkpoint_seconds:
  is: histogram
  has: []
truststream_checkpoint_failures_total:
  is: counter
  has: []
truststream_checkpoints_refused_total:
  is: counter
  has: [reason]
  reason:
    has: [ahead, damaged, journal, settings, version]
truststream_ready:
  is: gauge
  has: []
truststream_partitions:
  is: gauge
  has: [state]
  state:
    has: [fenced, halted, live, recovering]
truststream_communities:
  is: gauge
  has: []
truststream_users:
  is: gauge
  has: []
truststream_edges:
  is: gauge
  has: []
truststream_user_drop:
  is: gauge
  has: [community, score, user]
truststream_user_drop_origin:
  is: gauge
  has: [community, origin, score, user]
truststream_cascade_users:
  is: gauge
  has: [community, origin]
