# Prometheus for a `truststream up` on this machine. See docs/monitoring.md.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [../../deploy/prometheus/rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  # The rules rely on this job name.
  - job_name: truststream
    static_configs:
      - targets: ["127.0.0.1:8000"]
