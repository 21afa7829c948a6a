# `strikebook up` copies this file and alerts.yml into DIR/monitoring, beside the targets.json that it writes.
global:
  scrape_interval: 5s
  scrape_timeout: 4s
  evaluation_interval: 5s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: strikebook
    file_sd_configs:
      - files: [targets.json]
