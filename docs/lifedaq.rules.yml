# Prometheus alert rules for lifedaq. They expect the scrape job to be called lifedaq.
groups:
  - name: lifedaq
    rules:
      - alert: LifedaqUnreachable
        expr: up{job="lifedaq"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Its PC may be down."

      - alert: LifedaqRunUnreadable
        expr: lifedaq_run_readable == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.run }}: the run file cannot be read."

      - alert: LifedaqDaemonDown
        expr: sum without (state) (lifedaq_run_state{state=~"down|suspended"}) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.run }}: no daemon is running, so nothing watches the ovens."

      # An open alarm, readings that have stopped, or an aborted run.
      - alert: LifedaqRunUnhealthy
        expr: >-
          lifedaq_run_healthy == 0
          unless ignoring (state) lifedaq_run_state{state=~"down|suspended"} == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.run }} needs attention. Its dashboard says why."

      # Only above the band: below it, an oven may be warming up or cooling for a readpoint.
      - alert: LifedaqCellTooHot
        expr: lifedaq_cell_temperature_celsius > lifedaq_cell_band_high_celsius
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.run }}: {{ $labels.cell }} is above its band, at {{ $value }} °C."

      - alert: LifedaqCellHeld
        expr: >-
          lifedaq_cell_held == 1
          and ignoring (cell, state) lifedaq_run_state{state="running"} == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.run }}: {{ $labels.cell }} has waited an hour for lifedaq resume."

      - alert: LifedaqOperatorWanted
        expr: >-
          lifedaq_operator_calls > 0
          and ignoring (state) lifedaq_run_state{state="running"} == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.run }} has waited half an hour for an operator."
