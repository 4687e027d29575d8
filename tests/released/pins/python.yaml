# Recorded from 069f672 by record.py.
functions:
  truststream:load_settings:
    by position: [config]
    by name:
      has: [config]
    required: []
    defaults: {config: null}
  truststream.files:load_community:
    by position: [paths, options, settings]
    by name:
      has: [paths, options, settings]
    required: [paths]
    defaults: {options: null, settings: null}
  truststream.topics:journal_partition:
    by position: [community, partitions]
    by name:
      has: [community, partitions]
    required: [community, partitions]
    defaults: {}
  trustcore.advice:advise:
    by position: [community, user, opinions]
    by name:
      has: [community, user, opinions]
    required: [community, user, opinions]
    defaults: {}
  trustcore.advice:advise_about:
    by position: [community, user, subject]
    by name:
      has: [community, user, subject]
    required: [community, user, subject]
    defaults: {}
  trustcore.advice:pairwise:
    by position: [community, source, target]
    by name:
      has: [community, source, target]
    required: [community, source, target]
    defaults: {}
  trustcore.advice:peers:
    by position: [community, user, limit]
    by name:
      has: [community, user, limit]
    required: [community, user]
    defaults: {limit: 10}
  trustcore.advice.formulas:hamacher:
    by position: [a, b]
    by name:
      has: [a, b]
    required: [a, b]
    defaults: {}
  trustcore.advice.formulas:i2owa:
    by position: [influences, opinions]
    by name:
      has: [influences, opinions]
    required: [influences, opinions]
    defaults: {}
  trustcore.advice.formulas:i2owa_weights:
    by position: [influences]
    by name:
      has: [influences]
    required: [influences]
    defaults: {}
  trustcore.advice.formulas:influence:
    by position: [reputation, similarity, pairwise]
    by name:
      has: [reputation, similarity, pairwise]
    required: [reputation, similarity, pairwise]
    defaults: {}
  trustcore.advice.formulas:pairwise_trust:
    by position: [interaction, rating, reputation, settings]
    by name:
      has: [interaction, rating, reputation, settings]
    required: [interaction, rating, reputation, settings]
    defaults: {}
  trustcore.community:warm_up:
    by position: []
    by name:
      has: []
    required: []
    defaults: {}
  trustcore.events:erase:
    by position: [user]
    by name:
      has: [user, time, id]
    required: [user]
    defaults: {time: 0.0, id: ''}
  trustcore.events:interaction:
    by position: [source, target, kind, count]
    by name:
      has: [source, target, kind, count, time, id]
    required: [source, target, kind]
    defaults: {count: 1, time: 0.0, id: ''}
  trustcore.events:profile:
    by position: [user, fields]
    by name:
      has: [user, fields, time, id]
    required: [user, fields]
    defaults: {time: 0.0, id: ''}
  trustcore.events:rating:
    by position: [source, target, value]
    by name:
      has: [source, target, value, time, id]
    required: [source, target, value]
    defaults: {time: 0.0, id: ''}
  trustcore.events:seed:
    by position: [user, weight]
    by name:
      has: [user, weight, time, id]
    required: [user]
    defaults: {weight: 1.0, time: 0.0, id: ''}
  trustcore.events:vote:
    by position: [source, target, value]
    by name:
      has: [source, target, value, item, time, id]
    required: [source, target, value]
    defaults: {item: '', time: 0.0, id: ''}
  trustcore.explain:explain:
    by position: [community, user, limit]
    by name:
      has: [community, user, limit]
    required: [community, user]
    defaults: {limit: 10}
  trustcore.explain:neighbourhood:
    by position: [community, user, limit]
    by name:
      has: [community, user, limit]
    required: [community, user]
    defaults: {limit: 10}
  trustcore.polarity.reference:solve:
    by position: [users, source, target, weight, seeds, settings]
    by name:
      has: [users, source, target, weight, seeds, settings, gate, precision]
    required: [users, source, target, weight, seeds]
    defaults: {settings: null, gate: true, precision: 1.0e-12}
classes:
  truststream:Producer:
    ():
      by position: [kafka, community]
      by name:
        has: [kafka, community, prefix, settings, timeout, on_error]
      required: []
      defaults: {kafka: null, community: default, prefix: null, settings: null, timeout: 30.0, on_error: null}
    vote:
      by position: [source, target, value]
      by name:
        has: [source, target, value, item, community, time, id]
      required: [source, target, value]
      defaults: {item: null, community: null, time: null, id: null}
    rate:
      by position: [source, target, value]
      by name:
        has: [source, target, value, scale, community, time, id]
      required: [source, target, value]
      defaults: {scale: null, community: null, time: null, id: null}
    interact:
      by position: [source, target, kind, count]
      by name:
        has: [source, target, kind, count, community, time, id]
      required: [source, target, kind]
      defaults: {count: 1, community: null, time: null, id: null}
    seed:
      by position: [user, weight]
      by name:
        has: [user, weight, community, time, id]
      required: [user]
      defaults: {weight: 1.0, community: null, time: null, id: null}
    profile:
      by position: [user, fields]
      by name:
        has: [user, fields, community, time, id]
      required: [user, fields]
      defaults: {community: null, time: null, id: null}
    erase:
      by position: [user]
      by name:
        has: [user, community, time, id]
      required: [user]
      defaults: {community: null, time: null, id: null}
    send:
      by position: [event]
      by name:
        has: [event]
      required: [event]
      defaults: {}
    send_events:
      by position: [community, events]
      by name:
        has: [community, events, timed, topic, progress]
      required: [community, events]
      defaults: {timed: true, topic: null, progress: an object}
    flush:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
    close:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
    __enter__:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
    __exit__:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
  truststream:Reader:
    ():
      by position: [redis, community]
      by name:
        has: [redis, community, prefix, settings]
      required: []
      defaults: {redis: null, community: default, prefix: null, settings: null}
    get:
      by position: [user]
      by name:
        has: [user]
      required: [user]
      defaults: {}
    get_many:
      by position: [users]
      by name:
        has: [users]
      required: [users]
      defaults: {}
    top:
      by position: [limit]
      by name:
        has: [limit, by, offset]
      required: []
      defaults: {limit: 10, by: trust, offset: 0}
    bottom:
      by position: [limit]
      by name:
        has: [limit, by, offset]
      required: []
      defaults: {limit: 10, by: trust, offset: 0}
    rank:
      by position: [user]
      by name:
        has: [user, by]
      required: [user]
      defaults: {by: trust}
    percentile:
      by position: [user]
      by name:
        has: [user, by]
      required: [user]
      defaults: {by: trust}
    history:
      by position: [user]
      by name:
        has: [user]
      required: [user]
      defaults: {}
    recent_drops:
      by position: [limit]
      by name:
        has: [limit, before]
      required: []
      defaults: {limit: 10, before: null}
    changes:
      by position: []
      by name:
        has: [after, timeout]
      required: []
      defaults: {after: null, timeout: null}
    drops:
      by position: []
      by name:
        has: [after, timeout]
      required: []
      defaults: {after: null, timeout: null}
    status:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
    wait_for:
      by position: [events, timeout]
      by name:
        has: [events, timeout]
      required: [events]
      defaults: {timeout: 60.0}
    communities:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
    community:
      by position: [name]
      by name:
        has: [name]
      required: [name]
      defaults: {}
    close:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
    __enter__:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
    __exit__:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
  truststream:Settings:
    ():
      by position: []
      by name:
        has: [kafka, redis, prefix, state_dir, checkpoint_url, checkpoint_interval, checkpoints_kept,
          host, port, api_token, advertised_url, window, max_window, kafka_security_protocol, kafka_sasl_mechanism,
          kafka_username, kafka_password, kafka_ca_file, kafka_cert_file, kafka_key_file, kafka_key_password,
          redis_password, redis_ca_file, redis_cert_file, redis_key_file, redis_timeout, replication,
          input_partitions, journal_partitions, session_timeout, heartbeat_interval, startup_timeout,
          max_record_bytes, max_json_depth, max_communities, changes_length, drops_length, history_length,
          defaults, communities]
      required: []
      defaults: {kafka: '127.0.0.1:9092', redis: 'redis://127.0.0.1:6379/0', prefix: trust, state_dir: truststream-state,
        checkpoint_url: null, checkpoint_interval: 60.0, checkpoints_kept: 2, host: 127.0.0.1, port: 8000,
        api_token: null, advertised_url: null, window: 1.0, max_window: 30.0, kafka_security_protocol: PLAINTEXT,
        kafka_sasl_mechanism: PLAIN, kafka_username: null, kafka_password: null, kafka_ca_file: null,
        kafka_cert_file: null, kafka_key_file: null, kafka_key_password: null, redis_password: null, redis_ca_file: null,
        redis_cert_file: null, redis_key_file: null, redis_timeout: 10.0, replication: 1, input_partitions: 4,
        journal_partitions: 4, session_timeout: 10.0, heartbeat_interval: 1.0, startup_timeout: 10.0,
        max_record_bytes: 65536, max_json_depth: 32, max_communities: 10000, changes_length: 100000, drops_length: 10000,
        history_length: 50, defaults: an object, communities: an object}
  truststream.files:FileOptions:
    ():
      by position: []
      by name:
        has: [type, kind, scale, trust, distrust, community, columns, delimiter, decimal, encoding, sheet,
          time_format, timezone, no_comments, skip_bad_rows]
      required: []
      defaults: {type: null, kind: null, scale: null, trust: (), distrust: (), community: null, columns: null,
        delimiter: null, decimal: null, encoding: null, sheet: null, time_format: null, timezone: null,
        no_comments: false, skip_bad_rows: false}
  truststream.client.reader:Change:
    ():
      by position: [id, user, trust, reputation, previous_trust, previous_reputation, window]
      by name:
        has: [id, user, trust, reputation, previous_trust, previous_reputation, window]
      required: [id, user, trust, reputation, previous_trust, previous_reputation, window]
      defaults: {}
  truststream.client.reader:Drop:
    ():
      by position: [id, user, score, high, low, time, window, cause, cause_user, origin, historical]
      by name:
        has: [id, user, score, high, low, time, window, cause, cause_user, origin, historical]
      required: [id, user, score, high, low, time, window]
      defaults: {cause: '', cause_user: '', origin: '', historical: false}
  truststream.client.reader:HistoryPoint:
    ():
      by position: [time, trust, reputation]
      by name:
        has: [time, trust, reputation]
      required: [time, trust, reputation]
      defaults: {}
  truststream.client.reader:Score:
    ():
      by position: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history,
        ratings_received, window, social_trust]
      by name:
        has: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history, ratings_received,
          window, social_trust]
      required: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history, ratings_received,
        window]
      defaults: {social_trust: null}
  truststream.client.reader:Status:
    ():
      by position: [community, events, users, window, updated, schema, open, clock, owner]
      by name:
        has: [community, events, users, window, updated, schema, open, clock, owner]
      required: [community, events, users, window, updated, schema]
      defaults: {open: false, clock: null, owner: ''}
  trustcore.community:Community:
    ():
      by position: [settings]
      by name:
        has: [settings]
      required: []
      defaults: {settings: null}
    apply:
      by position: [events]
      by name:
        has: [events]
      required: [events]
      defaults: {}
    window:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
    solve:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
    score:
      by position: [name]
      by name:
        has: [name]
      required: [name]
      defaults: {}
    scores:
      by position: [indices]
      by name:
        has: [indices]
      required: []
      defaults: {indices: null}
    snapshot:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
    restore:
      by position: [settings, snapshot]
      by name:
        has: [settings, snapshot]
      required: [settings, snapshot]
      defaults: {}
  trustcore.events:Event:
    ():
      by position: [type, source, target, value, time, label, id, fields]
      by name:
        has: [type, source, target, value, time, label, id, fields]
      required: [type, source]
      defaults: {target: '', value: 0.0, time: 0.0, label: '', id: '', fields: null}
  trustcore.polarity.reference:Problem:
    ():
      by position: [users, source, target, weight, seeds, settings]
      by name:
        has: [users, source, target, weight, seeds, settings, gate]
      required: [users, source, target, weight, seeds]
      defaults: {settings: null, gate: true}
    iterate:
      by position: []
      by name:
        has: []
      required: []
      defaults: {}
    read_out:
      by position: [net, mass]
      by name:
        has: [net, mass]
      required: [net, mass]
      defaults: {}
    solve:
      by position: [precision, max_iterations]
      by name:
        has: [precision, max_iterations]
      required: []
      defaults: {precision: 1.0e-12, max_iterations: 20000}
  trustcore.settings:CommunitySettings:
    ():
      by position: []
      by name:
        has: [scale, tolerance, min_change, max_sweeps, recent_ids, max_users, max_edges, polarity, reputation,
          drops, advice, social]
      required: []
      defaults: {scale: '(-1.0, 1.0)', tolerance: 0.002, min_change: 0.001, max_sweeps: 200.0, recent_ids: 1000000,
        max_users: 20000000, max_edges: 200000000, polarity: an object, reputation: an object, drops: an
          object, advice: an object, social: an object}
  trustcore.wire:Decoder:
    ():
      by position: [settings]
      by name:
        has: [settings, max_bytes, max_depth]
      required: []
      defaults: {settings: an object, max_bytes: 65536, max_depth: 32}
    decode:
      by position: [raw, channel]
      by name:
        has: [raw, channel, time, now]
      required: [raw]
      defaults: {channel: admin, time: 0.0, now: null}
    convert:
      by position: [fields, channel]
      by name:
        has: [fields, channel, time, now]
      required: [fields]
      defaults: {channel: admin, time: 0.0, now: null}
errors:
  truststream:UserError:
    has: ['truststream:UserError']
  truststream:Unreachable:
    has: ['truststream:UserError', 'truststream:Unreachable']
  truststream.client.producer:DeliveryError:
    has: ['truststream:UserError', 'truststream:Unreachable', 'truststream.client.producer:DeliveryError']
  truststream.client.reader:MissedEntries:
    has: ['truststream:UserError', 'truststream.client.reader:MissedEntries']
  truststream.client.reader:NewerSchema:
    has: ['truststream:UserError', 'truststream.client.reader:NewerSchema']
  trustcore.advice:UnknownUser:
    has: ['trustcore.advice:UnknownUser', 'trustcore.explain:UnknownUser', ValueError]
  trustcore.explain:UnknownUser:
    has: ['trustcore.advice:UnknownUser', 'trustcore.explain:UnknownUser', ValueError]
  trustcore.wire:Rejected:
    has: ['trustcore.wire:Rejected', ValueError]
results:
  Community.apply:
    .: [counts, repeats, refused]
  Community.window:
    .: [converged, events, users, clock, open, changed, scores, previous, erased, drops, work, trust_only]
    .drops: [user, score, high, low, time, cause, cause_user, origin]
  Community.score:
    .: [trust, confidence, reputation, rated_reputation, rating_reputation, history, ratings_received]
  advise:
    .: [user, value, opinions, ignored, complete]
    .opinions: [user, opinion, influence, weight]
  advise_about:
    .: [user, value, opinions, ignored, complete]
    .opinions: [user, opinion, influence, weight]
  pairwise:
    .: [source, target, trust, interaction, mean_rating, reputation, similarity]
  peers:
    .: [user, peers, considered, complete]
    .peers: [user, influence, pairwise, similarity, reputation, hops]
  explain:
    .: [user, open, trust, confidence, reputation, trust_parts, trust_chain, distrust_chain, reputation_parts,
      ratings_received, ratings_given]
    .trust_parts: [own_weight, raised_by, lowered_by, penalties, rounding, weightless]
    .trust_parts.raised_by: [total, largest, others, others_amount]
    .trust_parts.raised_by.largest: [user, trust, opinion, amount]
    .trust_parts.lowered_by: [total, largest, others, others_amount]
    .trust_parts.lowered_by.largest: [user, trust, opinion, amount]
    .trust_parts.penalties: [total, largest, others, others_amount]
    .trust_parts.penalties.largest: [user, trust, opinion, amount]
    .trust_chain: [steps, strength, complete]
    .trust_chain.steps: [user, trust, opinion]
    .distrust_chain: [steps, strength, complete]
    .distrust_chain.steps: [user, trust, opinion]
    .reputation_parts: [name, value, weight, amount]
  neighbourhood:
    .: [users, links, opinions_received, opinions_given]
    .users: [user, trust, source]
    .links: [source, target, opinion]
  reference.solve:
    .: [trust, confidence, polarity, standing, penalty, net, mass]
  Community.fields: [trust, confidence, reputation, rated_reputation, rating_reputation, history, ratings_received]
  Community.names: [ann, bob, cy, dee, troll]
  Community.scores: {rows: 5}
  Event.type: {VOTE: 0, RATING: 1, INTERACTION: 2, SEED: 3, PROFILE: 4, ERASE: 5}
attributes:
  DeliveryError.failed:
  - {id: '1'}
  load_community:
    names: [ann, bob, cy]
    lines: list
