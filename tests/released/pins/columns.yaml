# Recorded from 069f672 by record.py.
get ann: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history, ratings_received,
  window]
get ann --json:
  json: list
  .:
    has: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history, ratings_received,
      window]
get ann --community shop: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history,
  ratings_received, window, social_trust]
get ann --community shop --json:
  json: list
  .:
    has: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history, ratings_received,
      window, social_trust]
top: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history, ratings_received,
  window]
top --json:
  json: list
  .:
    has: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history, ratings_received,
      window]
top --community shop: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history,
  ratings_received, window, social_trust]
top --community shop --json:
  json: list
  .:
    has: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history, ratings_received,
      window, social_trust]
status: [community, events, users, window, updated, schema, open, clock, owner]
status --json:
  json: dict
  .:
    has: [community, events, users, window, updated, schema, open, clock, owner]
status --all: [community, events, users, window, updated, schema, open, clock, owner]
status --all --json:
  json: list
  .:
    has: [community, events, users, window, updated, schema, open, clock, owner]
watch --after 0 --count 1: [id, user, trust, reputation, previous_trust, previous_reputation, window]
watch --after 0 --count 1 --json:
  json: dict
  .:
    has: [id, user, trust, reputation, previous_trust, previous_reputation, window]
watch --drops --after 0 --count 1: [id, user, score, from, to, time, window, cause, cause_user, origin,
  historical]
watch --drops --after 0 --count 1 --json:
  json: dict
  .:
    has: [id, user, score, from, to, time, window, cause, cause_user, origin, historical]
explain bob:
  json: dict
  .:
    has: [user, open, trust, confidence, reputation, trust_parts, trust_chain, distrust_chain, reputation_parts,
      ratings_received, ratings_given]
  .trust_parts:
    has: [own_weight, raised_by, lowered_by, penalties, rounding, weightless]
  .trust_parts.raised_by:
    has: [total, largest, others, others_amount]
  .trust_parts.raised_by.largest:
    has: [user, trust, opinion, amount]
  .trust_parts.lowered_by:
    has: [total, largest, others, others_amount]
  .trust_parts.lowered_by.largest:
    has: [user, trust, opinion, amount]
  .trust_parts.penalties:
    has: [total, largest, others, others_amount]
  .trust_parts.penalties.largest:
    has: [user, trust, opinion, amount]
  .trust_chain:
    has: [steps, strength, complete]
  .trust_chain.steps:
    has: [user, trust, opinion]
  .distrust_chain:
    has: [steps, strength, complete]
  .distrust_chain.steps:
    has: [user, trust, opinion]
  .reputation_parts:
    has: [name, value, weight, amount]
explain bob --json:
  json: dict
  .:
    has: [user, open, trust, confidence, reputation, trust_parts, trust_chain, distrust_chain, reputation_parts,
      ratings_received, ratings_given]
  .trust_parts:
    has: [own_weight, raised_by, lowered_by, penalties, rounding, weightless]
  .trust_parts.raised_by:
    has: [total, largest, others, others_amount]
  .trust_parts.raised_by.largest:
    has: [user, trust, opinion, amount]
  .trust_parts.lowered_by:
    has: [total, largest, others, others_amount]
  .trust_parts.lowered_by.largest:
    has: [user, trust, opinion, amount]
  .trust_parts.penalties:
    has: [total, largest, others, others_amount]
  .trust_parts.penalties.largest:
    has: [user, trust, opinion, amount]
  .trust_chain:
    has: [steps, strength, complete]
  .trust_chain.steps:
    has: [user, trust, opinion]
  .distrust_chain:
    has: [steps, strength, complete]
  .distrust_chain.steps:
    has: [user, trust, opinion]
  .reputation_parts:
    has: [name, value, weight, amount]
pairwise ann bob: [source, target, trust, interaction, mean_rating, reputation, similarity]
pairwise ann bob --json:
  json: dict
  .:
    has: [source, target, trust, interaction, mean_rating, reputation, similarity]
peers ann: [user, influence, pairwise, similarity, reputation, hops]
peers ann --json:
  json: dict
  .:
    has: [user, peers, considered, complete]
  .peers:
    has: [user, influence, pairwise, similarity, reputation, hops]
advise ann --about cy:
  json: dict
  .:
    has: [user, value, opinions, ignored, complete]
  .opinions:
    has: [user, opinion, influence, weight]
advise ann --about cy --json:
  json: dict
  .:
    has: [user, value, opinions, ignored, complete]
  .opinions:
    has: [user, opinion, influence, weight]
dead-letters: [reason, count, latest, detail]
dead-letters --json:
  json: list
  .:
    has: [reason, count, latest, detail]
dead-letters --all: [topic, partition, offset, time, reason, detail, value]
dead-letters --all --json:
  json: dict
  .:
    has: [letter, topic, partition, offset, time, reason, detail, truncated, value]
score {events}: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history]
score {events} --json:
  json: list
  .:
    has: [user, trust, confidence, reputation, rated_reputation, rating_reputation, history]
score {events} --method eigentrust: [user, score]
score {events} --method eigentrust --json:
  json: list
  .:
    has: [user, score]
seed suggest {events}: [user, weight, pagerank]
seed suggest {events} --json:
  json: list
  .:
    has: [user, weight, pagerank]
seed suggest --texts {texts}: [user, weight, spaminess]
seed suggest --texts {texts} --json:
  json: list
  .:
    has: [user, weight, spaminess]
spam {texts} {links}: [user, score, positive, negative, source, compressibility, word_length]
spam {texts} {links} --json:
  json: list
  .:
    has: [user, score, positive, negative, source, compressibility, word_length]
evaluate labels {events} --labels {labels}: [method, auc, error_rate, ndcg]
evaluate labels {events} --labels {labels} --json:
  json: dict
  .:
    has: [labels-buckets, labels]
  .labels-buckets:
    has: [method, bucket, bad, bad_so_far]
  .labels:
    has: [method, auc, error_rate, ndcg]
evaluate replay {events}: [method, auc, auc_rated_before]
evaluate replay {events} --json:
  json: dict
  .:
    has: [prediction, drops]
  .prediction:
    has: [method, auc, auc_rated_before]
  .drops:
    has: [rule, drops, confirmed, turncoats, caught]
evaluate fakes {events}: [vouched_by, method, best_fake, best_fake_place, fakes_above_median, victim_before,
  victim_after, victim_place, largest_real_change]
evaluate fakes {events} --json:
  json: dict
  .:
    has: [fakes]
  .fakes:
    has: [vouched_by, method, best_fake, best_fake_place, fakes_above_median, victim_before, victim_after,
      victim_place, largest_real_change]
evaluate threats --good 200 --bad 20 --spies 2 --runs 1 --method eigentrust: [graph, threats, method,
  error_rate, ndcg, error_rate_with_spies, worst_error_rate]
evaluate threats --good 200 --bad 20 --spies 2 --runs 1 --method eigentrust --json:
  json: dict
  .:
    has: [threats]
  .threats:
    has: [graph, threats, method, error_rate, ndcg, error_rate_with_spies, worst_error_rate]
evaluate advice --agents 30 --rounds 5 --malicious 10: [scenario, malicious, strategy, precision, late_precision]
evaluate advice --agents 30 --rounds 5 --malicious 10 --json:
  json: dict
  .:
    has: [advice]
  .advice:
    has: [scenario, malicious, strategy, precision, late_precision]
