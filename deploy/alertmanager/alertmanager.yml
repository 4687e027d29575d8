# Cases page the moderators, bursts and drops go to their feed, and everything else to operators.
# Put in your own receivers.
route:
  receiver: operators
  group_by: [alertname]
  group_wait: 10s
  group_interval: 1m
  repeat_interval: 4h
  routes:
    # One page for a user, whose case often opens together with a drop.
    - matchers: ['team="moderators"', 'severity="page"']
      receiver: moderators-pager
      group_by: [community, user]
    # Users who drop at about the same time arrive in one notification.
    - matchers: ['team="moderators"']
      receiver: moderators
      group_by: [alertname, community]

receivers:
  - name: moderators-pager
    webhook_configs:
      - url: http://host.docker.internal:5001/moderators-pager
        send_resolved: false
  - name: moderators
    webhook_configs:
      - url: http://host.docker.internal:5001/moderators
        # An alert about a user may end because it is 15 minutes old, not because the user recovered.
        send_resolved: false
  - name: operators
    webhook_configs:
      - url: http://host.docker.internal:5001/operators

inhibit_rules:
  # A halted partition also makes its worker late and not ready.
  - source_matchers: ['alertname="TruststreamPartitionHalted"']
    target_matchers: ['alertname=~"TruststreamLagging|TruststreamWorkerNotReady"']
    equal: [instance]
  - source_matchers: ['alertname="TruststreamRedisFailing"']
    target_matchers: ['alertname=~"TruststreamLagging|TruststreamWorkerNotReady"']
    equal: [instance]
