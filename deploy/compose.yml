# Prometheus and Grafana for an exchange that was started with `strikebook up --no-monitoring`:
#
#     STRIKEBOOK_DIR=$PWD/.strikebook STRIKEBOOK_USER=$(id -u):$(id -g) docker compose -f deploy/compose.yml up
#
# Metrics are served on loopback only, so both share the host's network. They run as the exchange's owner,
# because its data folder is closed to other users.
name: strikebook

x-common: &common
  network_mode: host
  user: ${STRIKEBOOK_USER:?set it to the uid:gid that runs the exchange}
  restart: unless-stopped
  volumes:
    - ${STRIKEBOOK_DIR:?set it to the exchange's data folder}/monitoring:/monitoring
    - ./prometheus/prometheus.yml:/monitoring/prometheus.yml:ro
    - ./prometheus/alerts.yml:/monitoring/alerts.yml:ro
    - ./grafana:/strikebook-grafana:ro

services:
  prometheus:
    <<: *common
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/monitoring/prometheus.yml
      - --storage.tsdb.path=/monitoring/compose-prometheus
      - --storage.tsdb.retention.time=7d
      - --web.listen-address=127.0.0.1:7405

  grafana:
    <<: *common
    image: grafana/grafana:12.1.0
    depends_on: [prometheus]
    environment:
      # The image's own GF_PATHS_ variables would win over grafana.ini.
      GF_PATHS_CONFIG: /strikebook-grafana/grafana.ini
      GF_PATHS_PROVISIONING: /strikebook-grafana/provisioning
      GF_PATHS_DATA: /monitoring/compose-grafana
      STRIKEBOOK_GRAFANA: /strikebook-grafana
      STRIKEBOOK_GRAFANA_DATA: /monitoring/compose-grafana
      STRIKEBOOK_GRAFANA_PORT: "7406"
      STRIKEBOOK_PROMETHEUS: http://127.0.0.1:7405
