# The demo: 45 aluminium lines in three ovens for 1,000 hours.
version: 1
name: demo

instruments:
  meter:  {driver: keithley-2700, address: /dev/ttyUSB0, model: 2750, baud: 19200}
  # The ovens are on the network, which also rehearses faster than a serial port.
  oven-a: {driver: espec, address: 127.0.0.1:57732}
  oven-b: {driver: watlow-f4, address: 127.0.0.1:4001}
  oven-c: {driver: watlow-f4, address: 127.0.0.1:4002}

cells:
  warm:
    oven: oven-a
    temperature: 150 C
    tolerance: 3 K
    limit: 170 C
    groups:
      # A 7700 card has ten 4-wire channels. `lag` is how slowly the lines follow the sensor.
      w: {meter: meter, channels: "101-110, 201-205", tcr: 0.39 %/K, lag: 0 s}
  hot:
    oven: oven-b
    temperature: 175 C
    tolerance: 3 K
    limit: 195 C
    groups:
      h: {meter: meter, channels: "206-210, 301-310", tcr: 0.39 %/K, lag: 0 s}
  hottest:
    oven: oven-c
    temperature: 200 C
    tolerance: 3 K
    limit: 220 C
    groups:
      x: {meter: meter, channels: "401-410, 501-505", tcr: 0.39 %/K, lag: 0 s}

measure:
  every: 30 min
  oven_every: 10 min   # a real test should look at its ovens more often; leave this out
  settle: 1 h

criteria:
  drift: {rise: 0.5 %}
  open: {open: true}

stop: {after: 1000 h}
use: {temperature: 85 C, life: 1 y, fraction: 0.1 %}

# What the simulated specimens really do. The analysis knows nothing of this.
simulate:
  specimens:
    resistance: 5 ohm
    mechanisms:
      voiding:
        t50: 800 h
        at: 150 C
        activation_energy: 0.7 eV
        sigma: 0.4
        curve: {400 h: 0.04 %, 650 h: 0.2 %, 800 h: 0.5 %, 1600 h: 1.5 %, 8000 h: 3 %}
