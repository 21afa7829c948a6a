# Run by `promtool test rules`. Each alert gets a case that must fire and an innocent twin that must not.
rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 5s

tests:
  - interval: 5s
    input_series:
      - {series: 'up{job="strikebook", process="matcher-SPY"}', values: 0x60}
      - {series: 'up{job="strikebook", process="matcher-QQQ"}', values: 1x5 0 1x54}
    alert_rule_test:
      - alertname: StrikebookProcessDown
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: critical, job: strikebook, process: matcher-SPY}
            exp_annotations: {summary: "matcher-SPY is dead or stuck. Run `strikebook status`."}

  - interval: 5s
    input_series:
      - {series: 'process_start_time_seconds{job="strikebook", process="matcher-SPY"}', values: 1 2 3 4x57}
      - {series: 'process_start_time_seconds{job="strikebook", process="matcher-QQQ"}', values: 1 2x59}
    alert_rule_test:
      - alertname: StrikebookProcessRestarting
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: warning, job: strikebook, process: matcher-SPY}
            exp_annotations: {summary: "matcher-SPY keeps restarting. Read its log."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_link_up{process="gateway", peer="matcher-SPY"}', values: 0x60}
      - {series: 'strikebook_link_up{process="gateway", peer="matcher-QQQ"}', values: 1x5 0 1x54}
    alert_rule_test:
      - alertname: StrikebookLinkDown
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: critical, process: gateway, peer: matcher-SPY}
            exp_annotations: {summary: "gateway has no link to matcher-SPY."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_matcher_stalled{process="matcher-SPY"}', values: 1x60}
      - {series: 'strikebook_matcher_stalled{process="matcher-QQQ"}', values: 0x60}
      - {series: 'strikebook_gateway_stalled{process="gateway"}', values: 0x60}
    alert_rule_test:
      - alertname: StrikebookStalled
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: critical, process: matcher-SPY}
            exp_annotations: {summary: "matcher-SPY acknowledges nothing: `strikebook status` says why."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_matcher_quarantined_commands_total{process="matcher-SPY"}', values: 0 0 1x58}
      - {series: 'strikebook_matcher_quarantined_commands_total{process="matcher-QQQ"}', values: 1x60}
    alert_rule_test:
      - alertname: StrikebookCommandQuarantined
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: critical, process: matcher-SPY}
            exp_annotations: {summary: "A command made the engine of matcher-SPY raise, and was refused. Read its log."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_matcher_snapshot_failures_total{process="matcher-SPY"}', values: 0 0 1x58}
      - {series: 'strikebook_matcher_snapshot_failures_total{process="matcher-QQQ"}', values: 0x60}
    alert_rule_test:
      - alertname: StrikebookSnapshotFailed
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: warning, process: matcher-SPY}
            exp_annotations: {summary: "matcher-SPY could not write a snapshot, so its next restart will be slower."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_link_unconfirmed_commands{process="gateway", peer="matcher-SPY"}', values: 60000x60}
      - {series: 'strikebook_link_unconfirmed_commands{process="gateway", peer="matcher-QQQ"}', values: 0x5 60000 0x54}
    alert_rule_test:
      - alertname: StrikebookBacklog
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: warning, process: gateway, peer: matcher-SPY}
            exp_annotations: {summary: "matcher-SPY is not keeping up with gateway."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_matcher_stage_seconds_bucket{process="matcher-SPY", stage="journal", le="0.05"}', values: 0x60}
      - {series: 'strikebook_matcher_stage_seconds_bucket{process="matcher-SPY", stage="journal", le="0.1"}', values: 0+100x60}
      - {series: 'strikebook_matcher_stage_seconds_bucket{process="matcher-SPY", stage="journal", le="+Inf"}', values: 0+100x60}
      - {series: 'strikebook_matcher_stage_seconds_bucket{process="matcher-QQQ", stage="journal", le="0.05"}', values: 0+100x60}
      - {series: 'strikebook_matcher_stage_seconds_bucket{process="matcher-QQQ", stage="journal", le="0.1"}', values: 0+100x60}
      - {series: 'strikebook_matcher_stage_seconds_bucket{process="matcher-QQQ", stage="journal", le="+Inf"}', values: 0+100x60}
    alert_rule_test:
      - alertname: StrikebookJournalSlow
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, process: matcher-SPY}
            exp_annotations: {summary: "matcher-SPY waits over 50 ms for its disk at p99."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_feed_lag_seconds_bucket{process="feed", le="0.5"}', values: 0x60}
      - {series: 'strikebook_feed_lag_seconds_bucket{process="feed", le="1"}', values: 0+100x60}
      - {series: 'strikebook_feed_lag_seconds_bucket{process="feed", le="+Inf"}', values: 0+100x60}
      - {series: 'strikebook_feed_lag_seconds_bucket{process="prompt-feed", le="0.5"}', values: 0+100x60}
      - {series: 'strikebook_feed_lag_seconds_bucket{process="prompt-feed", le="1"}', values: 0+100x60}
      - {series: 'strikebook_feed_lag_seconds_bucket{process="prompt-feed", le="+Inf"}', values: 0+100x60}
    alert_rule_test:
      - alertname: StrikebookFeedLagging
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, process: feed}
            exp_annotations: {summary: "feed publishes over half a second late at p99."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_matcher_timer_lateness_seconds_bucket{process="matcher-SPY", le="0.02"}', values: 0x60}
      - {series: 'strikebook_matcher_timer_lateness_seconds_bucket{process="matcher-SPY", le="0.03"}', values: 0+100x60}
      - {series: 'strikebook_matcher_timer_lateness_seconds_bucket{process="matcher-SPY", le="+Inf"}', values: 0+100x60}
      - {series: 'strikebook_matcher_timer_lateness_seconds_bucket{process="matcher-QQQ", le="0.02"}', values: 0+100x60}
      - {series: 'strikebook_matcher_timer_lateness_seconds_bucket{process="matcher-QQQ", le="0.03"}', values: 0+100x60}
      - {series: 'strikebook_matcher_timer_lateness_seconds_bucket{process="matcher-QQQ", le="+Inf"}', values: 0+100x60}
    alert_rule_test:
      - alertname: StrikebookTimersLate
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, process: matcher-SPY}
            exp_annotations: {summary: "Auctions and Route Timers in matcher-SPY end over 20 ms late at p99."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_router_unknown_routes{market="CBOE"}', values: 0 1x59}
      - {series: 'strikebook_router_unknown_routes{market="ISE"}', values: 0x60}
    alert_rule_test:
      - alertname: StrikebookRouteFateUnknown
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: critical, market: CBOE}
            exp_annotations: {summary: "Contracts routed to CBOE may or may not have traded. Run `strikebook admin routes`."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_router_discrepancies_total{market="CBOE"}', values: 0 0 1x58}
      - {series: 'strikebook_router_discrepancies_total{market="ISE"}', values: 0x60}
    alert_rule_test:
      - alertname: StrikebookRouteDiscrepancy
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: critical, market: CBOE}
            exp_annotations: {summary: "CBOE sent a report that does not fit what was routed. Read the router's log."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_router_market_up{market="CBOE"}', values: 0x60}
      - {series: 'strikebook_router_market_up{market="ISE"}', values: 1x5 0 1x54}
    alert_rule_test:
      - alertname: StrikebookAwayMarketDown
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: warning, market: CBOE}
            exp_annotations: {summary: "The router has no session with CBOE."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_feed_away_market_fresh{market="CBOE"}', values: 0x60}
      - {series: 'strikebook_feed_away_market_fresh{market="ISE"}', values: 1x5 0 1x54}
    alert_rule_test:
      - alertname: StrikebookAwayQuotesStale
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: warning, market: CBOE}
            exp_annotations: {summary: "The quotes of CBOE are stale, so it is out of the ABBO."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_router_stalled{process="router"}', values: 1x60}
      - {series: 'strikebook_router_stalled{process="other"}', values: 0x5 1 0x54}
    alert_rule_test:
      - alertname: StrikebookStalled
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: critical, process: router}
            exp_annotations: {summary: "router acknowledges nothing: `strikebook status` says why."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_gateway_snapshot_failures_total{process="gateway"}', values: 0 0 1x58}
      - {series: 'strikebook_gateway_snapshot_failures_total{process="gateway-2"}', values: 1x60}
    alert_rule_test:
      - alertname: StrikebookSnapshotFailed
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: warning, process: gateway}
            exp_annotations: {summary: "gateway could not write a snapshot, so its next restart will be slower."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_disk_free_bytes{process="gateway"}', values: 900000000x60}
      - {series: 'strikebook_disk_free_bytes{process="feed"}', values: 1100000000x60}
    alert_rule_test:
      - alertname: StrikebookDiskLow
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: warning, process: gateway}
            exp_annotations: {summary: "The disk of gateway has under 1 GB free. Make room, or set [retention]."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_clock_error_seconds{process="gateway"}', values: -2x60}
      - {series: 'strikebook_clock_error_seconds{process="feed"}', values: 0.5x60}
    alert_rule_test:
      - alertname: StrikebookClockError
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: warning, process: gateway}
            exp_annotations: {summary: "Exchange time in gateway is over a second from its host's clock. Run `strikebook status`."}

  - interval: 5s
    input_series:
      - {series: 'strikebook_gateway_damaged_sessions{process="gateway"}', values: 1x60}
      - {series: 'strikebook_gateway_damaged_sessions{process="gateway-2"}', values: 0x60}
    alert_rule_test:
      - alertname: StrikebookSessionDamaged
        eval_time: 30s
        exp_alerts:
          - exp_labels: {severity: critical, process: gateway}
            exp_annotations: {summary: "A session of gateway has a damaged file. Run `strikebook status`."}
