# Recorded from 069f672 by record.py.
/: {status: 200}
/?community=default&user=bob: {status: 200}
/healthz: {status: 200}
/readyz: {status: 200}
/metrics: {status: 200}
/api/v1/top?limit=x:
  status: 400
  has: [error]
/api/v1/explain?user=nobody:
  status: 404
  has: [error]
/api/v1/nothing:
  status: 404
  has: [error]
/api/v1/communities:
  parameters: {}
  required: []
  answer: {'.communities[]': string}
/api/v1/status:
  parameters:
    community: {type: string, default: default}
  required: []
  answer: {.community: string, .events: integer, .users: integer, .window: integer, .updated: number,
    .schema: integer, .open: boolean, .clock: number, .owner: string}
/api/v1/scores:
  parameters:
    community: {type: string, default: default}
    user: {type: array}
  required: [user]
  answer: {'.scores[].user': string, '.scores[].trust': number, '.scores[].confidence': number, '.scores[].reputation': number,
    '.scores[].rated_reputation': number, '.scores[].rating_reputation': number, '.scores[].history': number,
    '.scores[].ratings_received': integer, '.scores[].window': integer, '.scores[].social_trust': number,
    '.unknown[]': string}
/api/v1/top:
  parameters:
    community: {type: string, default: default}
    by:
      default: trust
      has: [reputation, social_trust, trust]
    order:
      default: highest
      has: [highest, lowest]
    limit: {type: integer, default: 10}
    offset: {type: integer, default: 0}
  required: []
  answer: {'.scores[].user': string, '.scores[].trust': number, '.scores[].confidence': number, '.scores[].reputation': number,
    '.scores[].rated_reputation': number, '.scores[].rating_reputation': number, '.scores[].history': number,
    '.scores[].ratings_received': integer, '.scores[].window': integer, '.scores[].social_trust': number}
/api/v1/search:
  parameters:
    community: {type: string, default: default}
    text: {type: string}
    limit: {type: integer, default: 10}
  required: [text]
  answer: {'.scores[].user': string, '.scores[].trust': number, '.scores[].confidence': number, '.scores[].reputation': number,
    '.scores[].rated_reputation': number, '.scores[].rating_reputation': number, '.scores[].history': number,
    '.scores[].ratings_received': integer, '.scores[].window': integer, '.scores[].social_trust': number,
    .complete: boolean}
/api/v1/rank:
  parameters:
    community: {type: string, default: default}
    user: {type: string}
  required: [user]
  answer: {.trust: integer, .reputation: integer, .users: integer}
/api/v1/history:
  parameters:
    community: {type: string, default: default}
    user: {type: string}
  required: [user]
  answer: {'.points[].time': number, '.points[].trust': number, '.points[].reputation': number}
/api/v1/drops:
  parameters:
    community: {type: string, default: default}
    user: {type: string, default: ''}
    before: {type: string, default: ''}
    after: {type: string, default: ''}
    limit: {type: integer, default: 20}
  required: []
  answer: {'.drops[].id': string, '.drops[].user': string, '.drops[].score': string, '.drops[].from': number,
    '.drops[].to': number, '.drops[].time': number, '.drops[].window': integer, '.drops[].cause': string,
    '.drops[].cause_user': string, '.drops[].origin': string, '.drops[].historical': boolean, .newest: string}
/api/v1/explain:
  parameters:
    community: {type: string, default: default}
    user: {type: string}
    limit: {type: integer, default: 10}
  required: [user]
  answer: {.user: string, .open: boolean, .trust: number, .confidence: number, .reputation: number, .trust_parts.own_weight: number,
    .trust_parts.raised_by.total: number, '.trust_parts.raised_by.largest[].user': string, '.trust_parts.raised_by.largest[].trust': number,
    '.trust_parts.raised_by.largest[].opinion': number, '.trust_parts.raised_by.largest[].amount': number,
    .trust_parts.raised_by.others: integer, .trust_parts.raised_by.others_amount: number, .trust_parts.lowered_by.total: number,
    '.trust_parts.lowered_by.largest[].user': string, '.trust_parts.lowered_by.largest[].trust': number,
    '.trust_parts.lowered_by.largest[].opinion': number, '.trust_parts.lowered_by.largest[].amount': number,
    .trust_parts.lowered_by.others: integer, .trust_parts.lowered_by.others_amount: number, .trust_parts.penalties.total: number,
    '.trust_parts.penalties.largest[].user': string, '.trust_parts.penalties.largest[].trust': number,
    '.trust_parts.penalties.largest[].opinion': number, '.trust_parts.penalties.largest[].amount': number,
    .trust_parts.penalties.others: integer, .trust_parts.penalties.others_amount: number, .trust_parts.rounding: number,
    .trust_parts.weightless: integer, '.trust_chain.steps[].user': string, '.trust_chain.steps[].trust': number,
    '.trust_chain.steps[].opinion': number, .trust_chain.strength: number, .trust_chain.complete: boolean,
    '.distrust_chain.steps[].user': string, '.distrust_chain.steps[].trust': number, '.distrust_chain.steps[].opinion': number,
    .distrust_chain.strength: number, .distrust_chain.complete: boolean, '.reputation_parts[].name': string,
    '.reputation_parts[].value': number, '.reputation_parts[].weight': number, '.reputation_parts[].amount': number,
    .ratings_received: integer, .ratings_given: integer}
/api/v1/neighbourhood:
  parameters:
    community: {type: string, default: default}
    user: {type: string}
    limit: {type: integer, default: 10}
  required: [user]
  answer: {'.users[].user': string, '.users[].trust': number, '.users[].source': integer, '.links[].source': string,
    '.links[].target': string, '.links[].opinion': number, .opinions_received: integer, .opinions_given: integer}
/api/v1/pairwise:
  parameters:
    community: {type: string, default: default}
    source: {type: string}
    target: {type: string}
  required: [source, target]
  answer: {.source: string, .target: string, .trust: number, .interaction: number, .mean_rating: number,
    .reputation: number, .similarity: number}
/api/v1/peers:
  parameters:
    community: {type: string, default: default}
    user: {type: string}
    limit: {type: integer, default: 10}
  required: [user]
  answer: {.user: string, '.peers[].user': string, '.peers[].influence': number, '.peers[].pairwise': number,
    '.peers[].similarity': number, '.peers[].reputation': number, '.peers[].hops': integer, .considered: integer,
    .complete: boolean}
/api/v1/advice:
  parameters:
    community: {type: string, default: default}
    user: {type: string}
    about: {type: string, default: ''}
    opinion:
      type: array
      default: []
  required: [user]
  answer: {.user: string, .value: number, '.opinions[].user': string, '.opinions[].opinion': number, '.opinions[].influence': number,
    '.opinions[].weight': number, .ignored: integer, .complete: boolean}
