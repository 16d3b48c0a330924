# High-temperature storage: 108 strips, cooled at readpoints and probed by hand.
#
# After the test of V. P. Bezmen, A. A. Zhukov and others: 12 packages of 9 aluminium strips.
# `lifedaq run` drives the oven and says when a readpoint is due; `lifedaq measure` leads you
# through the strips.
version: 1
name: storage

instruments:
  meter: {driver: gom-802, address: /dev/ttyUSB1}   # or {driver: manual}, to type the readings
  oven:  {driver: espec, address: /dev/ttyUSB0}     # or {driver: manual}, for one with no port

cells:
  storage:
    oven: oven
    temperature: 200 C
    tolerance: 5 K
    limit: 220 C          # above this the oven is shut down; fit a hardware cut-out as well
    groups:               # with no channels, they are probed by hand: p01-01, p01-02 and so on
      p01: {meter: meter, count: 9}
      p02: {meter: meter, count: 9}
      p03: {meter: meter, count: 9}
      p04: {meter: meter, count: 9}
      p05: {meter: meter, count: 9}
      p06: {meter: meter, count: 9}
      p07: {meter: meter, count: 9}
      p08: {meter: meter, count: 9}
      p09: {meter: meter, count: 9}
      p10: {meter: meter, count: 9}
      p11: {meter: meter, count: 9}
      p12: {meter: meter, count: 9}

measure:
  readpoints: [48 h]      # stress times; the reading before any stress is the baseline
  then_every: 100 h
  cool_to: 35 C
  rest: 35 min            # between cooling and reading
  oven_every: 10 min      # this is also how soon a runaway is seen: shorten it for a real test

criteria:
  drift: {change: 50 %}
  open: {open: true}

stop: {after: 1788 h}

# With one temperature, the claim for the use condition rests on this assumed value.
activation_energy: 0.7 eV
use: {temperature: 100 C, life: 15 y}

# For a rehearsal: the drift falls, rises and falls again, and nothing fails.
simulate:
  specimens:
    resistance: 1.2 ohm
    spread: 10 %
    tcr: 0.39 %/K
    mechanisms:
      annealing:
        sigma: 0.1
        curve: {248 h: -6.5 %, 748 h: 25 %, 1500 h: -12 %, 3000 h: -13 %}
