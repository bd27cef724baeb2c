# Prometheus rules, for a scrape job named "offprint".
groups:
  - name: offprint
    rules:
      - alert: OffprintDown
        expr: up{job="offprint"} == 0
        for: 2m
        annotations:
          summary: '{{ $labels.instance }} does not answer, or cannot reach Postgres.'
      - alert: OffprintRefusing
        expr: sum by (status) (rate(offprint_http_request_duration_seconds_count{status=~"5.."}[5m])) > 0.1
        for: 5m
        annotations:
          summary: 'Requests get {{ $labels.status }}. 507 means a full disk.'
      - alert: OffprintTargetFailing
        expr: max by (target) (offprint_target_failing) == 1
        for: 30m
        annotations:
          summary: '{{ $labels.target }} is down, or refuses our credentials.'
      - alert: OffprintDeliveriesStuck
        expr: >
          max by (target) (offprint_delivery_oldest_waiting_seconds) > 3600
          and max by (target) (offprint_target_paused + offprint_target_failing) == 0
        annotations:
          summary: 'Deliveries to {{ $labels.target }} have waited for an hour. Is a worker running?'
      - alert: OffprintNeedsAPerson
        expr: max by (target) (offprint_delivery_needs_attention) > 0
        for: 1d
        annotations:
          summary: '{{ $value }} deliveries to {{ $labels.target }} wait for a person.'
