# Run with: promtool test rules deploy/prometheus/rules.test.yml
rule_files: [rules.yml]
evaluation_interval: 30s
group_eval_order: [truststream-counts, truststream-cases, truststream-drops, truststream-health]

tests:
  - name: new complaints page, and a burst is a notice
    interval: 1m
    input_series:
      - {series: 'truststream_user_case{instance="w",page="https://trust.example",community="shop",user="a&b\n",kind="complaints"}', values: _ 0.61 0.61 stale}
      - {series: 'truststream_user_case{instance="w",community="shop",user="bob",kind="burst"}', values: _ 0.1 0.1 stale}
      - {series: 'truststream_cases_opened_total{instance="w",community="shop",kind="complaints"}', values: 0 1x5}
    alert_rule_test:
      - eval_time: 1m
        alertname: TrustCase
        exp_alerts:
          - exp_labels: {severity: page, team: moderators, instance: w, page: "https://trust.example", community: shop, user: "a&b\n", kind: complaints}
            exp_annotations:
              summary: 'Independent witnesses complain of "a&b\n" in shop, whose risk is 0.61'
              link: https://trust.example/?community=shop&user=a%26b%0A
              runbook: docs/runbook.md#trustcase
      - eval_time: 1m
        alertname: TrustBurst
        exp_alerts:
          - exp_labels: {severity: notice, team: moderators, instance: w, community: shop, user: bob, kind: burst}
            exp_annotations:
              summary: Many accounts turned on "bob" in shop, which may be a brigade
              link: http://w/?community=shop&user=bob
              runbook: docs/runbook.md#trustburst
      - {eval_time: 2m, alertname: TrustCaseSurge, exp_alerts: []}
      - {eval_time: 4m, alertname: TrustCase, exp_alerts: []}

  - name: old cases are silent until their user drops, and the plain drop alert fires too
    interval: 1m
    input_series:
      - {series: 'truststream_cases{instance="w",community="shop",kind="complaints"}', values: 0 400x5}
      - {series: 'truststream_user_case_drop{instance="w",community="shop",user="eve",score="trust"}', values: _ _ _ 0.4}
      - {series: 'truststream_user_drop{instance="w",community="shop",user="eve",score="trust"}', values: _ _ _ 0.4}
    alert_rule_test:
      - {eval_time: 2m, alertname: TrustCase, exp_alerts: []}
      - {eval_time: 2m, alertname: TrustCaseDrop, exp_alerts: []}
      - eval_time: 3m
        alertname: TrustCaseDrop
        exp_alerts:
          - exp_labels: {severity: page, team: moderators, instance: w, community: shop, user: eve, score: trust}
            exp_annotations:
              summary: The trust of "eve" in shop, who has a case of complaints, fell by 0.40
              link: http://w/?community=shop&user=eve
              runbook: docs/runbook.md#trustcasedrop
      - eval_time: 3m
        alertname: TrustDrop
        exp_alerts:
          - exp_labels: {severity: warning, team: moderators, instance: w, community: shop, user: eve, score: trust}
            exp_annotations:
              summary: The trust of "eve" in shop fell by 0.40
              link: http://w/?community=shop&user=eve
              runbook: docs/runbook.md#trustdrop

  - name: more new cases than a worker can name page for each community that has some
    interval: 1m
    input_series:
      - {series: 'truststream_cases_opened_total{instance="w",community="shop",kind="complaints"}', values: 0x10 150x10}
      - {series: 'truststream_cases_opened_total{instance="w",community="calm",kind="complaints"}', values: 7x20}
      - {series: 'truststream_cases_opened_total{instance="w",community="calm",kind="burst"}', values: 0x10 150x10}
      - {series: 'truststream_cases_opened_total{instance="v",community="forum",kind="complaints"}', values: 0x10 60x10}
    alert_rule_test:
      - eval_time: 16m
        alertname: TrustCaseSurge
        exp_alerts:
          - exp_labels: {severity: page, team: moderators, instance: w, community: shop}
            exp_annotations:
              summary: About 150 case(s) of complaints in shop in 15 minutes, and not all may have an alert of their own
              link: http://w/?community=shop
              runbook: docs/runbook.md#trustcasesurge

  - name: a bottleneck that lasts is a notice
    interval: 1m
    input_series:
      - {series: 'truststream_bottleneck{instance="w",community="shop",user="hub"}', values: 1x20}
    alert_rule_test:
      - {eval_time: 10m, alertname: TrustBottleneck, exp_alerts: []}
      - eval_time: 16m
        alertname: TrustBottleneck
        exp_alerts:
          - exp_labels: {severity: notice, team: moderators, instance: w, community: shop, user: hub}
            exp_annotations:
              summary: All trust in shop passes through "hub", so complaints can hardly open a case
              link: http://w/?community=shop&user=hub
              runbook: docs/runbook.md#trustbottleneck

  - name: a drop names the user and links to their page
    interval: 1m
    input_series:
      - series: 'truststream_user_drop{instance="w:8000",page="https://trust.example",community="shop",user="a&b/é #1",score="trust"}'
        values: _ 0.42 0.42 stale
      - series: 'truststream_user_drop{instance="v:8000",community="forum",user="bob",score="reputation"}'
        values: _ 0.06 0.06 stale
    alert_rule_test:
      - {eval_time: 30s, alertname: TrustDrop, exp_alerts: []}
      - eval_time: 1m
        alertname: TrustDrop
        exp_alerts:
          - exp_labels: {severity: warning, team: moderators, instance: "w:8000", page: "https://trust.example", community: shop, user: "a&b/é #1", score: trust}
            exp_annotations:
              summary: 'The trust of "a&b/é #1" in shop fell by 0.42'
              link: https://trust.example/?community=shop&user=a%26b%2F%C3%A9+%231
              runbook: docs/runbook.md#trustdrop
          - exp_labels: {severity: warning, team: moderators, instance: "v:8000", community: forum, user: bob, score: reputation}
            exp_annotations:
              summary: The reputation of "bob" in forum fell by 0.06
              link: http://v:8000/?community=forum&user=bob
              runbook: docs/runbook.md#trustdrop
      - {eval_time: 4m, alertname: TrustDrop, exp_alerts: []}

  - name: a hub's fall is one alert, and hides no other drop
    interval: 1m
    input_series:
      - {series: 'truststream_cascade_users{instance="w",community="shop",origin="h\nub"}', values: 0 3000x5}
      - {series: 'truststream_user_drop{instance="w",community="shop",user="h\nub",score="trust"}', values: _ 0.9x5}
      - {series: 'truststream_user_drop_origin{instance="w",community="shop",user="h\nub",score="trust",origin="h\nub"}', values: _ 1x5}
      - {series: 'truststream_user_drop{instance="w",community="shop",user="fan",score="trust"}', values: _ 0.8x5}
      - {series: 'truststream_user_drop_origin{instance="w",community="shop",user="fan",score="trust",origin="h\nub"}', values: _ 1x5}
      - {series: 'truststream_cascade_users{instance="w",community="shop",origin="small"}', values: _ 9x5}
      - {series: 'truststream_user_drop{instance="w",community="shop",user="other",score="trust"}', values: _ 0.5x5}
      - {series: 'truststream_user_drop_origin{instance="w",community="shop",user="other",score="trust",origin="small"}', values: _ 1x5}
      - {series: 'truststream_drops_total{instance="w",community="shop",score="trust"}', values: 0 3011x5}
      - {series: 'truststream_cascade_drops_total{instance="w",community="shop"}', values: 0 3009x5}
    alert_rule_test:
      - eval_time: 1m
        alertname: TrustDropCascade
        exp_alerts:
          - exp_labels: {severity: critical, team: moderators, instance: w, community: shop, user: "h\nub", origin: "h\nub"}
            exp_annotations:
              summary: 'The fall of "h\nub" in shop took 3000 other users down'
              link: http://w/?community=shop&user=h%0Aub
              runbook: docs/runbook.md#trustdropcascade
      - eval_time: 1m
        alertname: TrustDrop
        exp_alerts:
          - exp_labels: {severity: warning, team: moderators, instance: w, community: shop, user: other, score: trust}
            exp_annotations:
              summary: The trust of "other" in shop fell by 0.50
              link: http://w/?community=shop&user=other
              runbook: docs/runbook.md#trustdrop
      - {eval_time: 2m, alertname: TrustDropSurge, exp_alerts: []}

  - name: many separate drops are a surge, even during a cascade
    interval: 1m
    input_series:
      - {series: 'truststream_drops_total{instance="w",community="shop",score="trust"}', values: 0+1010x10}
      - {series: 'truststream_drops_total{instance="w",community="shop",score="reputation"}', values: 0+10x10}
      - {series: 'truststream_cascade_drops_total{instance="w",community="shop"}', values: 0+1000x10}
      - {series: 'truststream_drops_total{instance="w",community="calm",score="trust"}', values: 0+9x10}
      - {series: 'truststream_cascade_drops_total{instance="w",community="calm"}', values: 0x10}
    alert_rule_test:
      - eval_time: 10m
        alertname: TrustDropSurge
        exp_alerts:
          - exp_labels: {severity: critical, team: moderators, instance: w, community: shop}
            exp_annotations:
              summary: About 100 separate drops in shop in 5 minutes
              link: http://w/?community=shop
              runbook: docs/runbook.md#trustdropsurge

  - name: a worker that stays down alerts, and a quick restart does not
    interval: 30s
    input_series:
      - {series: 'up{job="truststream",instance="w"}', values: 1 0x10}
      - {series: 'up{job="truststream",instance="restarted"}', values: 1 1 1 0 0 1x5}
      - {series: 'up{job="other",instance="o"}', values: 0x10}
    alert_rule_test:
      - eval_time: 2m
        alertname: TruststreamWorkerDown
        exp_alerts:
          - exp_labels: {severity: critical, team: operators, job: truststream, instance: w}
            exp_annotations:
              summary: Worker w does not answer
              runbook: docs/runbook.md#truststreamworkerdown

  - name: no worker at all alerts
    interval: 1m
    input_series:
      - {series: 'up{job="other",instance="o"}', values: 1x5}
    alert_rule_test:
      - eval_time: 2m
        alertname: TruststreamWorkerDown
        exp_alerts:
          - exp_labels: {severity: critical, team: operators, job: truststream}
            exp_annotations:
              summary: Prometheus knows of no worker
              runbook: docs/runbook.md#truststreamworkerdown

  - name: lasting trouble alerts, and a blip does not
    interval: 30s
    input_series:
      - {series: 'truststream_ready{instance="w"}', values: 0x20}
      - {series: 'truststream_ready{instance="blip"}', values: 1x14 0x6}
      - {series: 'truststream_lag_seconds{instance="w"}', values: 90x20}
      - {series: 'truststream_lag_seconds{instance="blip"}', values: 1x18 900 900}
      - {series: 'truststream_lag_seconds{instance="busy"}', values: 100x20}
      - {series: 'truststream_lag_seconds{instance="swamped"}', values: 602x20}
      - {series: 'truststream_fresh_lag_seconds{instance="w"}', values: 90x20}
      - {series: 'truststream_fresh_lag_seconds{instance="blip"}', values: 1x18 90 90}
      - {series: 'truststream_fresh_lag_seconds{instance="busy"}', values: 2x20}
      - {series: 'truststream_fresh_lag_seconds{instance="swamped"}', values: 2x20}
      - {series: 'truststream_redis_errors_total{instance="w"}', values: 0+3x20}
      - {series: 'truststream_redis_errors_total{instance="blip"}', values: 0x17 1x3}
      - {series: 'truststream_unconverged_windows_total{instance="w"}', values: 0+1x20}
      - {series: 'truststream_unconverged_windows_total{instance="blip"}', values: 0x17 5x3}
      - {series: 'truststream_checkpoint_age_seconds{instance="w"}', values: 600+30x20}
      - {series: 'truststream_checkpoint_age_seconds{instance="blip"}', values: 60x20}
    alert_rule_test:
      - eval_time: 10m
        alertname: TruststreamWorkerNotReady
        exp_alerts:
          - exp_labels: {severity: warning, team: operators, instance: w}
            exp_annotations:
              summary: Worker w has not been ready for 5 minutes
              runbook: docs/runbook.md#truststreamworkernotready
      - eval_time: 10m
        alertname: TruststreamLagging
        exp_alerts:
          - exp_labels: {severity: warning, team: operators, instance: w}
            exp_annotations:
              summary: Scores from w are 1m 30s behind
              runbook: docs/runbook.md#truststreamlagging
      - eval_time: 10m
        alertname: TruststreamSmallMovesLagging
        exp_alerts:
          - exp_labels: {severity: warning, team: operators, instance: swamped}
            exp_annotations:
              summary: Small moves of scores from swamped trail the urgent ones by 10m 0s
              runbook: docs/runbook.md#truststreamsmallmoveslagging
      - eval_time: 10m
        alertname: TruststreamRedisFailing
        exp_alerts:
          - exp_labels: {severity: critical, team: operators, instance: w}
            exp_annotations:
              summary: Worker w cannot write to Redis
              runbook: docs/runbook.md#truststreamredisfailing
      - eval_time: 10m
        alertname: TruststreamSolverCapped
        exp_alerts:
          - exp_labels: {severity: warning, team: operators, instance: w}
            exp_annotations:
              summary: The solver on w keeps reaching its work cap
              runbook: docs/runbook.md#truststreamsolvercapped
      - eval_time: 10m
        alertname: TruststreamCheckpointStale
        exp_alerts:
          - exp_labels: {severity: warning, team: operators, instance: w}
            exp_annotations:
              summary: Worker w has state unsaved for 20m 0s
              runbook: docs/runbook.md#truststreamcheckpointstale

  - name: one lost record, dead letter or halted partition alerts at once
    interval: 1m
    input_series:
      - {series: 'truststream_rejected_events_total{instance="w",reason="bad_json"}', values: 0x14 1x20}
      - {series: 'truststream_rejected_events_total{instance="w",reason="long_ago"}', values: 7x35}
      - {series: 'truststream_input_gaps_total{instance="w"}', values: 0x14 1x20}
      - {series: 'truststream_partitions{instance="w",state="halted"}', values: 0x14 2x20}
      - {series: 'truststream_partitions{instance="w",state="live"}', values: 2x35}
    alert_rule_test:
      - {eval_time: 14m, alertname: TruststreamDeadLetters, exp_alerts: []}
      - {eval_time: 14m, alertname: TruststreamInputLost, exp_alerts: []}
      - {eval_time: 14m, alertname: TruststreamPartitionHalted, exp_alerts: []}
      - eval_time: 15m
        alertname: TruststreamDeadLetters
        exp_alerts:
          - exp_labels: {severity: warning, team: operators, reason: bad_json}
            exp_annotations:
              summary: "About 1 record(s) rejected in 10 minutes: bad_json"
              runbook: docs/runbook.md#truststreamdeadletters
      - eval_time: 15m
        alertname: TruststreamInputLost
        exp_alerts:
          - exp_labels: {severity: critical, team: operators, instance: w}
            exp_annotations:
              summary: Worker w found an input topic recreated, cut short or compacted
              runbook: docs/runbook.md#truststreaminputlost
      - eval_time: 15m
        alertname: TruststreamPartitionHalted
        exp_alerts:
          - exp_labels: {severity: critical, team: operators, instance: w, state: halted}
            exp_annotations:
              summary: Worker w refuses to publish 2 journal partition(s)
              runbook: docs/runbook.md#truststreampartitionhalted
      - {eval_time: 30m, alertname: TruststreamDeadLetters, exp_alerts: []}

  - name: a missing topic of an app alerts once for all workers, unless it soon appears
    interval: 1m
    input_series:
      - {series: 'truststream_input_missing{instance="a",topic="reviews"}', values: 1x19 0x5}
      - {series: 'truststream_input_missing{instance="b",topic="reviews"}', values: 1x19 0x5}
      - {series: 'truststream_input_missing{instance="a",topic="late"}', values: 1x5 0x19}
    alert_rule_test:
      - {eval_time: 9m, alertname: TruststreamInputMissing, exp_alerts: []}
      - eval_time: 11m
        alertname: TruststreamInputMissing
        exp_alerts:
          - exp_labels: {severity: warning, team: operators, topic: reviews}
            exp_annotations:
              summary: The input topic reviews does not exist
              runbook: docs/runbook.md#truststreaminputmissing
      - {eval_time: 21m, alertname: TruststreamInputMissing, exp_alerts: []}

  - name: what a worker counted before its first scrape alerts, and so does the same count after a restart
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="truststream",instance="w"}', values: _x5 290x79 5000x10}
      - {series: 'truststream_input_gaps_total{instance="w"}', values: _x5 1x90}
      - {series: 'truststream_rejected_events_total{instance="w",reason="bad_json"}', values: _x5 4x90}
      - {series: 'truststream_drops_total{instance="w",community="shop",score="trust"}', values: _x5 60x90}
      - {series: 'truststream_cascade_drops_total{instance="w",community="shop"}', values: _x5 5x90}
    alert_rule_test:
      - eval_time: 7m
        alertname: TruststreamInputLost
        exp_alerts: &input-lost
          - exp_labels: {severity: critical, team: operators, instance: w}
            exp_annotations:
              summary: Worker w found an input topic recreated, cut short or compacted
              runbook: docs/runbook.md#truststreaminputlost
      - eval_time: 7m
        alertname: TruststreamDeadLetters
        exp_alerts:
          - exp_labels: {severity: warning, team: operators, reason: bad_json}
            exp_annotations:
              summary: "About 4 record(s) rejected in 10 minutes: bad_json"
              runbook: docs/runbook.md#truststreamdeadletters
      - eval_time: 7m
        alertname: TrustDropSurge
        exp_alerts:
          - exp_labels: {severity: critical, team: moderators, instance: w, community: shop}
            exp_annotations:
              summary: About 55 separate drops in shop in 5 minutes
              link: http://w/?community=shop
              runbook: docs/runbook.md#trustdropsurge
      - {eval_time: 20m, alertname: TruststreamDeadLetters, exp_alerts: []}
      - {eval_time: 20m, alertname: TrustDropSurge, exp_alerts: []}
      - {eval_time: 80m, alertname: TruststreamInputLost, exp_alerts: []}
      - {eval_time: 88m, alertname: TruststreamInputLost, exp_alerts: *input-lost}

  - name: a community's first window counts, and old counts that a new Prometheus meets do not
    interval: 1m
    input_series:
      - {series: 'up{job="truststream",instance="w"}', values: 1x40}
      - {series: 'truststream_cases_opened_total{instance="w",community="old",kind="complaints"}', values: 500x40}
      - {series: 'truststream_cases_opened_total{instance="w",community="new",kind="complaints"}', values: _x20 150x20}
    alert_rule_test:
      - {eval_time: 5m, alertname: TrustCaseSurge, exp_alerts: []}
      - eval_time: 22m
        alertname: TrustCaseSurge
        exp_alerts:
          - exp_labels: {severity: page, team: moderators, instance: w, community: new}
            exp_annotations:
              summary: About 150 case(s) of complaints in new in 15 minutes, and not all may have an alert of their own
              link: http://w/?community=new
              runbook: docs/runbook.md#trustcasesurge
      - {eval_time: 38m, alertname: TrustCaseSurge, exp_alerts: []}

  - name: a gap that came while Prometheus was down alerts when it is back
    interval: 1m
    input_series:
      - {series: 'truststream_input_gaps_total{instance="w"}', values: 0x5 _x90 1x70}
    alert_rule_test:
      - {eval_time: 100m, alertname: TruststreamInputLost, exp_alerts: *input-lost}
      - {eval_time: 160m, alertname: TruststreamInputLost, exp_alerts: []}

  - name: a topic that will lose events alerts once for all workers
    interval: 1m
    input_series:
      - {series: 'truststream_topic_unsafe{instance="a",topic="trust.journal",check="expires"}', values: 1 1 stale}
      - {series: 'truststream_topic_unsafe{instance="b",topic="trust.journal",check="expires"}', values: 1 1 stale}
    alert_rule_test:
      - eval_time: 1m
        alertname: TruststreamTopicUnsafe
        exp_alerts:
          - exp_labels: {severity: critical, team: operators, topic: trust.journal, check: expires}
            exp_annotations:
              summary: "The topic trust.journal will lose events: it expires them"
              runbook: docs/runbook.md#truststreamtopicunsafe
      - {eval_time: 3m, alertname: TruststreamTopicUnsafe, exp_alerts: []}

  - name: cuts that fail hour after hour alert, and one failure does not
    interval: 5m
    input_series:
      - {series: 'truststream_journal_cut_failures_total{instance="w"}', values: 0 1x11 2x11 3x11}
      - {series: 'truststream_journal_cut_failures_total{instance="blip"}', values: 0 4x35}
    alert_rule_test:
      - {eval_time: 60m, alertname: TruststreamJournalNotCut, exp_alerts: []}
      - eval_time: 130m
        alertname: TruststreamJournalNotCut
        exp_alerts:
          - exp_labels: {severity: warning, team: operators, instance: w}
            exp_annotations:
              summary: Worker w keeps failing to apply journal_retention
              runbook: docs/runbook.md#truststreamjournalnotcut
