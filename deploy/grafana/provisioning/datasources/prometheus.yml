apiVersion: 1
datasources:
  - name: Strikebook
    uid: strikebook
    type: prometheus
    access: proxy
    url: $STRIKEBOOK_PROMETHEUS
    isDefault: true
    jsonData:
      timeInterval: 5s  # the scrape interval, from which $__rate_interval is worked out
