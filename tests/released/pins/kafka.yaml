# Recorded from 069f672 by record.py.
topics:
  has: [admin, dead-letters, interactions, journal, ratings, votes]
headers of a dead letter:
  has: [detail, offset, partition, reason, timestamp, topic, topic_id]
