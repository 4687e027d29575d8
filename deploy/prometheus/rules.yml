# Each alert has an entry under its name in docs/runbook.md.
# A user id is quoted in text and escaped in links, since users choose their own ids.
# Moderators are paged for `page`. Below it come `critical`, `warning` and `notice`.
groups:
  # increase() misses what a counter had reached at its first scrape. So these take the whole count
  # of a worker that started within the period, or of a series that appeared within it.
  - name: truststream-counts
    rules:
      - record: truststream:uptime_seconds
        expr: time() - process_start_time_seconds{job="truststream"}

      - record: truststream:cases_opened:increase15m
        expr: >
          (truststream_cases_opened_total and on (instance) truststream:uptime_seconds < 900)
          or (truststream_cases_opened_total unless truststream_cases_opened_total offset 15m
            and on (instance) up{job="truststream"} offset 15m == 1)
          or increase(truststream_cases_opened_total[15m])

      - record: truststream:drops:increase5m
        expr: >
          (truststream_drops_total and on (instance) truststream:uptime_seconds < 300)
          or (truststream_drops_total unless truststream_drops_total offset 5m
            and on (instance) up{job="truststream"} offset 5m == 1)
          or increase(truststream_drops_total[5m])

      - record: truststream:cascade_drops:increase5m
        expr: >
          (truststream_cascade_drops_total and on (instance) truststream:uptime_seconds < 300)
          or (truststream_cascade_drops_total unless truststream_cascade_drops_total offset 5m
            and on (instance) up{job="truststream"} offset 5m == 1)
          or increase(truststream_cascade_drops_total[5m])

      - record: truststream:rejected_events:increase10m
        expr: >
          (truststream_rejected_events_total and on (instance) truststream:uptime_seconds < 600)
          or (truststream_rejected_events_total unless truststream_rejected_events_total offset 10m
            and on (instance) up{job="truststream"} offset 10m == 1)
          or increase(truststream_rejected_events_total[10m])

  - name: truststream-cases
    rules:
      - alert: TrustCase
        expr: truststream_user_case{kind="complaints"}
        labels: {severity: page, team: moderators}
        annotations:
          summary: >-
            Independent witnesses complain of {{ $labels.user | printf "%q" }} in
            {{ $labels.community }}, whose risk is {{ $value | printf "%.2f" }}
          link: &user-page >-
            {{ or $labels.page (print "http://" $labels.instance) }}/?community={{
            $labels.community | urlquery }}&user={{ $labels.user | urlquery }}
          runbook: docs/runbook.md#trustcase

      - alert: TrustCaseDrop
        expr: truststream_user_case_drop
        labels: {severity: page, team: moderators}
        annotations:
          summary: >-
            The {{ $labels.score }} of {{ $labels.user | printf "%q" }} in {{ $labels.community }},
            who has a case of complaints, fell by {{ $value | printf "%.2f" }}
          link: *user-page
          runbook: docs/runbook.md#trustcasedrop

      # A worker names at most 100 new cases. This stands for those that it has no room for.
      - alert: TrustCaseSurge
        expr: >
          sum by (community, instance, page) (
            truststream:cases_opened:increase15m{kind="complaints"}
          ) > 0
          and on (instance) sum by (instance) (
            truststream:cases_opened:increase15m{kind="complaints"}
          ) > 100
        labels: {severity: page, team: moderators}
        annotations:
          summary: >-
            About {{ $value | printf "%.0f" }} case(s) of complaints in {{ $labels.community }} in
            15 minutes, and not all may have an alert of their own
          link: &community-page >-
            {{ or $labels.page (print "http://" $labels.instance) }}/?community={{
            $labels.community | urlquery }}
          runbook: docs/runbook.md#trustcasesurge

      - alert: TrustBurst
        expr: truststream_user_case{kind="burst"}
        labels: {severity: notice, team: moderators}
        annotations:
          summary: >-
            Many accounts turned on {{ $labels.user | printf "%q" }} in {{ $labels.community }},
            which may be a brigade
          link: *user-page
          runbook: docs/runbook.md#trustburst

      # A young community passes through this state, hence the wait.
      - alert: TrustBottleneck
        expr: truststream_bottleneck
        for: 15m
        labels: {severity: notice, team: moderators}
        annotations:
          summary: >-
            All trust in {{ $labels.community }} passes through {{ $labels.user | printf "%q" }},
            so complaints can hardly open a case
          link: *user-page
          runbook: docs/runbook.md#trustbottleneck

  - name: truststream-drops
    rules:
      # The users who took ten or more others down with them.
      - record: truststream:large_cascade_users
        expr: truststream_cascade_users >= 10

      # It does not use the rule above: a scrape that lands between the two would be seen only here.
      - alert: TrustDrop
        expr: >
          truststream_user_drop unless on (community, user, score) (
            truststream_user_drop_origin and on (community, origin) truststream_cascade_users >= 10
          )
        labels: {severity: warning, team: moderators}
        annotations:
          summary: >-
            The {{ $labels.score }} of {{ $labels.user | printf "%q" }} in {{ $labels.community }}
            fell by {{ $value | printf "%.2f" }}
          link: *user-page
          runbook: docs/runbook.md#trustdrop

      - alert: TrustDropCascade
        expr: label_replace(truststream:large_cascade_users, "user", "$1", "origin", "(?s)(.*)")
        labels: {severity: critical, team: moderators}
        annotations:
          summary: >-
            The fall of {{ $labels.user | printf "%q" }} in {{ $labels.community }} took
            {{ $value | printf "%.0f" }} other users down
          link: *user-page
          runbook: docs/runbook.md#trustdropcascade

      # Drops that came from upstream are left out: they are one incident, not a surge. The two counts
      # are recorded in turn, and may be of different scrapes, so it waits for a second evaluation.
      - alert: TrustDropSurge
        expr: >
          sum by (community, instance, page) (truststream:drops:increase5m)
          - sum by (community, instance, page) (truststream:cascade_drops:increase5m)
          > 50
        for: 1s
        labels: {severity: critical, team: moderators}
        annotations:
          summary: >-
            About {{ $value | printf "%.0f" }} separate drops in {{ $labels.community }} in 5 minutes
          link: *community-page
          runbook: docs/runbook.md#trustdropsurge

  - name: truststream-health
    rules:
      - alert: TruststreamWorkerDown
        expr: up{job="truststream"} == 0 or absent(up{job="truststream"})
        for: 1m
        labels: {severity: critical, team: operators}
        annotations:
          summary: >-
            {{ with $labels.instance }}Worker {{ . }} does not answer{{ else }}Prometheus knows of
            no worker{{ end }}
          runbook: docs/runbook.md#truststreamworkerdown

      - alert: TruststreamWorkerNotReady
        expr: truststream_ready == 0
        for: 5m
        labels: {severity: warning, team: operators}
        annotations:
          summary: Worker {{ $labels.instance }} has not been ready for 5 minutes
          runbook: docs/runbook.md#truststreamworkernotready

      - alert: TruststreamPartitionHalted
        expr: truststream_partitions{state="halted"} > 0
        labels: {severity: critical, team: operators}
        annotations:
          summary: Worker {{ $labels.instance }} refuses to publish {{ $value }} journal partition(s)
          runbook: docs/runbook.md#truststreampartitionhalted

      - alert: TruststreamLagging
        expr: truststream_fresh_lag_seconds > 30
        for: 2m
        labels: {severity: warning, team: operators}
        annotations:
          summary: Scores from {{ $labels.instance }} are {{ $value | humanizeDuration }} behind
          runbook: docs/runbook.md#truststreamlagging

      - alert: TruststreamSmallMovesLagging
        expr: truststream_lag_seconds - truststream_fresh_lag_seconds > 300
        for: 5m
        labels: {severity: warning, team: operators}
        annotations:
          summary: >-
            Small moves of scores from {{ $labels.instance }} trail the urgent ones
            by {{ $value | humanizeDuration }}
          runbook: docs/runbook.md#truststreamsmallmoveslagging

      - alert: TruststreamRedisFailing
        expr: increase(truststream_redis_errors_total[1m]) > 0
        for: 90s
        labels: {severity: critical, team: operators}
        annotations:
          summary: Worker {{ $labels.instance }} cannot write to Redis
          runbook: docs/runbook.md#truststreamredisfailing

      - alert: TruststreamDeadLetters
        expr: sum by (reason) (truststream:rejected_events:increase10m) > 0
        labels: {severity: warning, team: operators}
        annotations:
          summary: >-
            About {{ $value | printf "%.0f" }} record(s) rejected in 10 minutes:
            {{ $labels.reason }}
          runbook: docs/runbook.md#truststreamdeadletters

      # A worker finds a gap as it starts, before its first scrape. The last line is for a gap that
      # came while Prometheus was down.
      - alert: TruststreamInputLost
        expr: >
          increase(truststream_input_gaps_total[1h]) > 0
          or (truststream_input_gaps_total > 0 and on (instance) truststream:uptime_seconds < 3600)
          or truststream_input_gaps_total > last_over_time(truststream_input_gaps_total[1d] offset 1h)
        labels: {severity: critical, team: operators}
        annotations:
          summary: Worker {{ $labels.instance }} found an input topic recreated, cut short or compacted
          runbook: docs/runbook.md#truststreaminputlost

      - alert: TruststreamTopicUnsafe
        expr: max by (topic, check) (truststream_topic_unsafe) == 1
        labels: {severity: critical, team: operators}
        annotations:
          summary: >-
            The topic {{ $labels.topic }} will lose events:
            it {{ if eq $labels.check "compacted" }}is compacted{{ else }}expires them{{ end }}
          runbook: docs/runbook.md#truststreamtopicunsafe

      - alert: TruststreamInputMissing
        expr: max by (topic) (truststream_input_missing) == 1
        for: 10m
        labels: {severity: warning, team: operators}
        annotations:
          summary: The input topic {{ $labels.topic }} does not exist
          runbook: docs/runbook.md#truststreaminputmissing

      - alert: TruststreamSolverCapped
        expr: increase(truststream_unconverged_windows_total[2m]) > 0
        for: 5m
        labels: {severity: warning, team: operators}
        annotations:
          summary: The solver on {{ $labels.instance }} keeps reaching its work cap
          runbook: docs/runbook.md#truststreamsolvercapped

      - alert: TruststreamCheckpointStale
        expr: truststream_checkpoint_age_seconds > 900
        for: 1m
        labels: {severity: warning, team: operators}
        annotations:
          summary: >-
            Worker {{ $labels.instance }} has state unsaved for {{ $value | humanizeDuration }}
          runbook: docs/runbook.md#truststreamcheckpointstale

      # A worker tries at least every hour, so one failure has left this range before the alert is due.
      - alert: TruststreamJournalNotCut
        expr: increase(truststream_journal_cut_failures_total[90m]) > 0
        for: 2h
        labels: {severity: warning, team: operators}
        annotations:
          summary: Worker {{ $labels.instance }} keeps failing to apply journal_retention
          runbook: docs/runbook.md#truststreamjournalnotcut
