apiVersion: 1
providers:
  - name: strikebook
    folder: Strikebook
    type: file
    options:
      path: $STRIKEBOOK_GRAFANA/dashboards
