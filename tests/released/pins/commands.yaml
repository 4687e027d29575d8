# Recorded from 069f672 by record.py.
truststream:
  arguments: []
  required: []
  --version: {takes: nothing}
  --config: {takes: one}
truststream demo:
  arguments: [many]
  required: []
  --stay: {takes: nothing}
  --duration: {takes: one}
  --seed: {takes: one, default: 0}
  --port: {takes: one, default: 0}
  --window: {takes: one, default: 0.25}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream up:
  arguments: []
  required: []
  --state-dir: {takes: one}
  --kafka-port: {takes: one, default: 9092}
  --redis-port: {takes: one, default: 6379}
  --port: {takes: one}
  --window: {takes: one}
  --prefix: {takes: one}
  --no-worker: {takes: nothing}
  --config: {takes: one}
truststream worker:
  arguments: []
  required: []
  --kafka: {takes: one}
  --redis: {takes: one}
  --state-dir: {takes: one}
  --host: {takes: one}
  --port: {takes: one}
  --window: {takes: one}
  --prefix: {takes: one}
  --config: {takes: one}
truststream get:
  arguments: [many]
  required: [argument 1]
  --redis: {takes: one}
  --community: {takes: one, default: default}
  -c: {takes: one, default: default}
  --prefix: {takes: one}
  --json: {takes: nothing}
  --config: {takes: one}
truststream top:
  arguments: []
  required: []
  --limit: {takes: one, default: 10}
  -n: {takes: one, default: 10}
  --by:
    takes: one
    default: trust
    has: [trust, reputation, social_trust]
  --bottom: {takes: nothing}
  --offset: {takes: one, default: 0}
  --redis: {takes: one}
  --community: {takes: one, default: default}
  -c: {takes: one, default: default}
  --prefix: {takes: one}
  --json: {takes: nothing}
  --config: {takes: one}
truststream watch:
  arguments: [many]
  required: []
  --drops: {takes: nothing}
  --after: {takes: one}
  --count: {takes: one}
  --idle: {takes: one}
  --redis: {takes: one}
  --community: {takes: one, default: default}
  -c: {takes: one, default: default}
  --prefix: {takes: one}
  --json: {takes: nothing}
  --config: {takes: one}
truststream status:
  arguments: []
  required: []
  --all: {takes: nothing}
  --wait-for: {takes: one}
  --timeout: {takes: one, default: 60}
  --redis: {takes: one}
  --community: {takes: one, default: default}
  -c: {takes: one, default: default}
  --prefix: {takes: one}
  --json: {takes: nothing}
  --config: {takes: one}
truststream explain:
  arguments: [one, many]
  required: [argument 1]
  --limit: {takes: one, default: 10}
  -n: {takes: one, default: 10}
  --url: {takes: one}
  --redis: {takes: one}
  --prefix: {takes: one}
  --json: {takes: nothing}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream pairwise:
  arguments: [one, one, many]
  required: [argument 1, argument 2]
  --url: {takes: one}
  --redis: {takes: one}
  --prefix: {takes: one}
  --json: {takes: nothing}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream peers:
  arguments: [one, many]
  required: [argument 1]
  --limit: {takes: one, default: 10}
  -n: {takes: one, default: 10}
  --url: {takes: one}
  --redis: {takes: one}
  --prefix: {takes: one}
  --json: {takes: nothing}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream advise:
  arguments: [one, many]
  required: [argument 1]
  --about: {takes: one}
  --opinion: {takes: many}
  --url: {takes: one}
  --redis: {takes: one}
  --prefix: {takes: one}
  --json: {takes: nothing}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream send:
  arguments: [many]
  required: [argument 1]
  --kafka: {takes: one}
  --prefix: {takes: one}
  --dry-run: {takes: nothing}
  --json: {takes: nothing}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream seed:
  arguments: []
  required: []
  --config: {takes: one}
truststream seed set:
  arguments: [many]
  required: [argument 1]
  --distrust: {takes: nothing}
  --remove: {takes: nothing}
  --weight: {takes: one}
  --community: {takes: one, default: default}
  -c: {takes: one, default: default}
  --kafka: {takes: one}
  --prefix: {takes: one}
  --config: {takes: one}
truststream seed suggest:
  arguments: [many]
  required: []
  --texts: {takes: one}
  --selector:
    takes: one
    has: [pagerank, inverse-pagerank, s-ns, cs-ns, c-gs]
  --limit: {takes: one}
  -n: {takes: one}
  --as-events: {takes: nothing}
  --text-columns: {takes: one}
  --share: {takes: one, default: 0.05}
  --max-compressibility: {takes: one, default: 6.0}
  --max-word-length: {takes: one, default: 9.0}
  --json: {takes: nothing}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream erase:
  arguments: [many]
  required: [argument 1]
  --community: {takes: one, default: default}
  -c: {takes: one, default: default}
  --kafka: {takes: one}
  --prefix: {takes: one}
  --config: {takes: one}
truststream dead-letters:
  arguments: []
  required: []
  --config: {takes: one}
truststream dead-letters list:
  arguments: []
  required: []
  --reason: {takes: many}
  --all: {takes: nothing}
  --json: {takes: nothing}
  --kafka: {takes: one}
  --prefix: {takes: one}
  --config: {takes: one}
truststream dead-letters resend:
  arguments: []
  required: []
  --reason: {takes: many}
  --fixes: {takes: one}
  --dry-run: {takes: nothing}
  --kafka: {takes: one}
  --prefix: {takes: one}
  --config: {takes: one}
truststream score:
  arguments: [many]
  required: [argument 1]
  --tolerance: {takes: one}
  --method: {takes: one}
  --limit: {takes: one}
  -n: {takes: one}
  --json: {takes: nothing}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream spam:
  arguments: [one, one]
  required: [argument 1, argument 2]
  --selector:
    takes: one
    default: c-gs
    has: [s-ns, cs-ns, c-gs]
  --damping: {takes: one, default: 0.85}
  --limit: {takes: one}
  -n: {takes: one}
  --link-columns: {takes: one}
  --text-columns: {takes: one}
  --share: {takes: one, default: 0.05}
  --max-compressibility: {takes: one, default: 6.0}
  --max-word-length: {takes: one, default: 9.0}
  --json: {takes: nothing}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream evaluate:
  arguments: []
  required: []
  --config: {takes: one}
truststream evaluate labels:
  arguments: [many]
  required: [--labels, argument 1]
  --labels: {takes: one}
  --method: {takes: many}
  --out: {takes: one}
  --json: {takes: nothing}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream evaluate replay:
  arguments: [many]
  required: [argument 1]
  --step: {takes: one, default: 0}
  --drop-window: {takes: one, default: 86400}
  --method: {takes: many}
  --out: {takes: one}
  --json: {takes: nothing}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream evaluate fakes:
  arguments: [many]
  required: [argument 1]
  --accounts: {takes: one, default: 60000}
  --victim: {takes: one}
  --praise-only: {takes: nothing}
  --method: {takes: many}
  --seed: {takes: one, default: 0}
  --out: {takes: one}
  --json: {takes: nothing}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream evaluate threats:
  arguments: [many]
  required: []
  --generator: {takes: many}
  --slashdot: {takes: nothing}
  --good: {takes: one, default: 10000}
  --bad: {takes: one, default: 1000}
  --spies: {takes: one, default: 100}
  --exposure: {takes: one, default: 30}
  --method: {takes: many}
  --runs: {takes: one, default: 5}
  --seed: {takes: one, default: 0}
  --out: {takes: one}
  --json: {takes: nothing}
  --community: {takes: one}
  -c: {takes: one}
  --type:
    takes: one
    has: [vote, rating, interaction]
  --kind: {takes: one}
  --scale: {takes: one}
  --trust: {takes: many}
  --distrust: {takes: many}
  --columns: {takes: one}
  --delimiter:
    takes: one
    has: [comma, semicolon, tab, pipe, space]
  --decimal:
    takes: one
    has: [point, comma]
  --encoding: {takes: one}
  --sheet: {takes: one}
  --time-format: {takes: one}
  --timezone: {takes: one}
  --no-comments: {takes: nothing}
  --skip-bad-rows: {takes: nothing}
  --config: {takes: one}
truststream evaluate slashdot:
  arguments: [one]
  required: [--labels, argument 1]
  --labels: {takes: one}
  --method: {takes: many}
  --runs: {takes: one, default: 10}
  --seed: {takes: one, default: 0}
  --out: {takes: one}
  --json: {takes: nothing}
  --config: {takes: one}
truststream evaluate advice:
  arguments: []
  required: []
  --scenario: {takes: many}
  --malicious: {takes: many}
  --agents: {takes: one, default: 500}
  --rounds: {takes: one, default: 1000}
  --questions: {takes: one, default: 5}
  --answers: {takes: one, default: 5}
  --switching: {takes: one, default: 0.5}
  --community: {takes: one, default: default}
  -c: {takes: one, default: default}
  --runs: {takes: one, default: 1}
  --seed: {takes: one, default: 0}
  --out: {takes: one}
  --json: {takes: nothing}
  --config: {takes: one}
truststream bench:
  arguments: []
  required: []
  --config: {takes: one}
truststream bench windows:
  arguments: [one]
  required: []
  --users: {takes: one, default: 100000}
  --checks: {takes: one, default: 5}
  --smallest: {takes: one, default: 1}
  --largest: {takes: one, default: 100000}
  --plot: {takes: one}
  --json: {takes: nothing}
  --config: {takes: one}
truststream bench loads:
  arguments: [one]
  required: []
  --interactions: {takes: many}
  --users: {takes: one, default: 100000}
  --rounds: {takes: one, default: 100}
  --checks: {takes: one, default: 5}
  --json: {takes: nothing}
  --config: {takes: one}
truststream bench drift:
  arguments: [one]
  required: []
  --users: {takes: one, default: 20000}
  --rounds: {takes: one, default: 100000}
  --json: {takes: nothing}
  --config: {takes: one}
truststream bench scaling:
  arguments: []
  required: []
  --users: {takes: one, default: 100000}
  --repeats: {takes: one, default: 3}
  --json: {takes: nothing}
  --config: {takes: one}
truststream bench peers:
  arguments: [one]
  required: []
  --users: {takes: one, default: 100000}
  --checks: {takes: one, default: 2}
  --only: {takes: one}
  --json: {takes: nothing}
  --config: {takes: one}
truststream bench throughput:
  arguments: [one]
  required: []
  --users: {takes: one, default: 100000}
  --events: {takes: one, default: 2000000}
  --kafka: {takes: one}
  --redis: {takes: one}
  --json: {takes: nothing}
  --config: {takes: one}
truststream bench latency:
  arguments: [one]
  required: []
  --users: {takes: one, default: 100000}
  --rate: {takes: one, default: 1000}
  --seconds: {takes: one, default: 60}
  --kafka: {takes: one}
  --redis: {takes: one}
  --window: {takes: one}
  --json: {takes: nothing}
  --config: {takes: one}
truststream bench memory:
  arguments: [one]
  required: []
  --users: {takes: one, default: 1000000}
  --events: {takes: one, default: 10000000}
  --kafka: {takes: one}
  --redis: {takes: one}
  --window: {takes: one}
  --json: {takes: nothing}
  --config: {takes: one}
truststream bench restart:
  arguments: []
  required: []
  --edges: {takes: one, default: 1000000}
  --json: {takes: nothing}
  --config: {takes: one}
