# Recorded from 069f672 by record.py.
'{default}:user:bob':
  type: hash
  has: [confidence, history, rated_reputation, rating_reputation, ratings_received, reputation, trust,
    window]
'{default}:history:bob': {type: list, numbers in a point: 3}
'{default}:status':
  type: hash
  has: [clock, events, open, owner, schema, updated, users, window]
'{default}:changes':
  type: stream
  has: [previous_reputation, previous_trust, reputation, trust, user, window]
'{default}:drops':
  type: stream
  has: [cause, cause_user, from, historical, origin, score, time, to, user, window]
'{default}:rank:trust': {type: zset}
'{default}:rank:reputation': {type: zset}
'{shop}:user:bob':
  type: hash
  has: [confidence, history, rated_reputation, rating_reputation, ratings_received, reputation, social_trust,
    trust, window]
'{shop}:rank:social_trust': {type: zset}
communities: {type: set}
schema: '1'
