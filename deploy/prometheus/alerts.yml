groups:
  - name: strikebook
    rules:
      - alert: StrikebookProcessDown
        expr: up{job="strikebook"} == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.process }} is dead or stuck. Run `strikebook status`."

      - alert: StrikebookProcessRestarting
        expr: changes(process_start_time_seconds{job="strikebook"}[5m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.process }} keeps restarting. Read its log."

      - alert: StrikebookLinkDown
        expr: strikebook_link_up == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.process }} has no link to {{ $labels.peer }}."

      - alert: StrikebookStalled
        expr: strikebook_matcher_stalled == 1 or strikebook_gateway_stalled == 1 or strikebook_router_stalled == 1 or strikebook_mei_stalled == 1
        for: 5s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.process }} acknowledges nothing: `strikebook status` says why."

      - alert: StrikebookCommandQuarantined
        expr: increase(strikebook_matcher_quarantined_commands_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "A command made the engine of {{ $labels.process }} raise, and was refused. Read its log."

      - alert: StrikebookSnapshotFailed
        expr: increase(strikebook_matcher_snapshot_failures_total[10m]) > 0 or increase(strikebook_gateway_snapshot_failures_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.process }} could not write a snapshot, so its next restart will be slower."

      - alert: StrikebookSessionDamaged
        expr: strikebook_gateway_damaged_sessions > 0
        labels: {severity: critical}
        annotations:
          summary: "A session of {{ $labels.process }} has a damaged file. Run `strikebook status`."

      - alert: StrikebookDiskLow
        expr: strikebook_disk_free_bytes < 1e9
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: "The disk of {{ $labels.process }} has under 1 GB free. Make room, or set [retention]."

      - alert: StrikebookClockError
        expr: abs(strikebook_clock_error_seconds) > 1
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: "Exchange time in {{ $labels.process }} is over a second from its host's clock. Run `strikebook status`."

      - alert: StrikebookBacklog
        expr: strikebook_link_unconfirmed_commands > 50000
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.peer }} is not keeping up with {{ $labels.process }}."

      - alert: StrikebookJournalSlow
        expr: histogram_quantile(0.99, sum by (process, le) (rate(strikebook_matcher_stage_seconds_bucket{stage="journal"}[1m]))) > 0.05
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.process }} waits over 50 ms for its disk at p99."

      - alert: StrikebookFeedLagging
        expr: histogram_quantile(0.99, sum by (process, le) (rate(strikebook_feed_lag_seconds_bucket[1m]))) > 0.5
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.process }} publishes over half a second late at p99."

      - alert: StrikebookTimersLate
        expr: histogram_quantile(0.99, sum by (process, le) (rate(strikebook_matcher_timer_lateness_seconds_bucket[1m]))) > 0.02
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Auctions and Route Timers in {{ $labels.process }} end over 20 ms late at p99."

      - alert: StrikebookRouteFateUnknown
        expr: strikebook_router_unknown_routes > 0
        labels: {severity: critical}
        annotations:
          summary: "Contracts routed to {{ $labels.market }} may or may not have traded. Run `strikebook admin routes`."

      - alert: StrikebookRouteDiscrepancy
        expr: increase(strikebook_router_discrepancies_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.market }} sent a report that does not fit what was routed. Read the router's log."

      - alert: StrikebookAwayMarketDown
        expr: strikebook_router_market_up == 0
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: "The router has no session with {{ $labels.market }}."

      - alert: StrikebookAwayQuotesStale
        expr: strikebook_feed_away_market_fresh == 0
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: "The quotes of {{ $labels.market }} are stale, so it is out of the ABBO."
