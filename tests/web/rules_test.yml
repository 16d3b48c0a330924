# For `promtool test rules`. Each case lists every alert that fires, so a false one fails it too.
rule_files: [../../docs/lifedaq.rules.yml]
evaluation_interval: 1m

tests:
  - name: a silent PC and an unreadable file, but not for a moment
    interval: 1m
    input_series:
      - {series: 'up{job="lifedaq",instance="gone"}', values: 0x10}
      - {series: 'up{job="lifedaq",instance="blip"}', values: 1x7 0 0 0}
      - {series: 'up{job="other",instance="gone"}', values: 0x10}
      - {series: 'lifedaq_run_readable{run="lost"}', values: 0x10}
      - {series: 'lifedaq_run_readable{run="sound"}', values: 1x10}
    promql_expr_test:
      - expr: &firing sum by (alertname, instance, run, cell) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="LifedaqUnreachable",instance="gone"}', value: 1}
          - {labels: '{alertname="LifedaqRunUnreadable",run="lost"}', value: 1}

  - name: a dead daemon raises one alert, and an alarm another
    interval: 1m
    input_series:
      - {series: 'lifedaq_run_healthy{run="dead"}', values: 0x5}
      - {series: 'lifedaq_run_state{run="dead",state="down"}', values: 1x5}
      - {series: 'lifedaq_run_state{run="dead",state="suspended"}', values: 0x5}
      - {series: 'lifedaq_run_healthy{run="alarmed"}', values: 0x5}
      - {series: 'lifedaq_run_state{run="alarmed",state="down"}', values: 0x5}
      - {series: 'lifedaq_run_healthy{run="sound"}', values: 1x5}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="LifedaqDaemonDown",run="dead"}', value: 1}
          - {labels: '{alertname="LifedaqRunUnhealthy",run="alarmed"}', value: 1}

  - name: a hot cell, but not an overshoot
    interval: 1m
    input_series:
      - {series: 'lifedaq_cell_temperature_celsius{run="a",cell="hot"}', values: 205x20}
      - {series: 'lifedaq_cell_band_high_celsius{run="a",cell="hot"}', values: 203x20}
      - {series: 'lifedaq_cell_temperature_celsius{run="a",cell="warm"}', values: 170x10 180x9}
      - {series: 'lifedaq_cell_band_high_celsius{run="a",cell="warm"}', values: 178x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="LifedaqCellTooHot",run="a",cell="hot"}', value: 1}

  - name: an operator is waited for, but not by a run that is over
    interval: 1m
    input_series:
      - {series: 'lifedaq_run_state{run="a",state="running"}', values: 1x61}
      - {series: 'lifedaq_cell_held{run="a",cell="hot"}', values: 1x61}
      - {series: 'lifedaq_cell_held{run="a",cell="warm"}', values: 0x61}
      - {series: 'lifedaq_operator_calls{run="a"}', values: 1x61}
      - {series: 'lifedaq_run_state{run="over",state="running"}', values: 0x61}
      - {series: 'lifedaq_cell_held{run="over",cell="hot"}', values: 1x61}
      - {series: 'lifedaq_operator_calls{run="over"}', values: 1x61}
    promql_expr_test:
      - expr: *firing
        eval_time: 61m
        exp_samples:
          - {labels: '{alertname="LifedaqCellHeld",run="a",cell="hot"}', value: 1}
          - {labels: '{alertname="LifedaqOperatorWanted",run="a"}', value: 1}
