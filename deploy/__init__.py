"""Files for supervisord, Prometheus and Grafana."""
