# Furnace anneals of minutes to hours: a group of 22 contacts fails by its mean resistance.
#
# After J. N. Sweet's study of tungsten contacts on SiGe (Sandia report SLA-73-1087).
# The ramps are a good part of a short anneal, so analyze with `--clock equivalent`.
version: 1
name: contacts

instruments:
  meter: {driver: manual}   # readings are typed into `lifedaq measure`
  furnace-a: {driver: eurotherm-2400, address: /dev/ttyUSB0, unit: 1}   # on one RS-485 line
  furnace-b: {driver: eurotherm-2400, address: /dev/ttyUSB0, unit: 2}
  furnace-c: {driver: eurotherm-2400, address: /dev/ttyUSB0, unit: 3}
  furnace-d: {driver: eurotherm-2400, address: /dev/ttyUSB0, unit: 4}

cells:
  t725:
    oven: furnace-a
    temperature: 725 C
    tolerance: 10 K         # stress time counts from 715 C
    limit: 760 C
    groups:                 # a group may also take `scale` and `offset`, for its probe geometry
      a1: {meter: meter, count: 22}
      a2: {meter: meter, count: 22}
      a3: {meter: meter, count: 22}
  t700:
    oven: furnace-b
    temperature: 700 C
    tolerance: 10 K
    limit: 735 C
    groups:
      b1: {meter: meter, count: 22}
      b2: {meter: meter, count: 22}
      b3: {meter: meter, count: 22}
  t670:
    oven: furnace-c
    temperature: 670 C
    tolerance: 10 K
    limit: 705 C
    groups:
      c1: {meter: meter, count: 22}
      c2: {meter: meter, count: 22}
      c3: {meter: meter, count: 22}
  t650:
    oven: furnace-d
    temperature: 650 C
    tolerance: 10 K
    limit: 685 C
    groups:
      d1: {meter: meter, count: 22}
      d2: {meter: meter, count: 22}
      d3: {meter: meter, count: 22}

measure:
  readpoints: [8 min, 12 min, 16 min, 22 min, 30 min, 40 min, 1 h, 1.5 h, 2 h, 3 h, 4 h]
  then_every: 1.5 h
  cool_to: 40 C
  oven_every: 15 s          # often enough to follow the ramps

criteria:
  # A contact that is open before the first anneal is left out. For one that is damaged later,
  # give `lifedaq exclude`.
  resistance: {above: 0.34 ohm, of: mean}

stop: {after: 24 h, when: all_failed}
activation_energy: 80 kcal/mol   # turns on equivalent time
use: {temperature: 450 C, life: 10 y}

# For a rehearsal: a dip, a plateau for 80 % of life, and a fast climb.
simulate:
  ovens: {ramp: 30 K/min, lag: 20 s, cooling: 4 min}
  specimens:
    resistance: 0.15 ohm
    spread: 9 %
    mechanisms:
      reaction:
        t50: 6 h
        at: 650 C
        activation_energy: 3.5 eV
        sigma: 0.08         # between the contacts of a group
        group_sigma: 0.25   # between groups
        curve: {0.5 h: -4 %, 4.8 h: 0 %, 6 h: 127 %, 9 h: 300 %}
  faults:
    - {fault: broken_lead, target: a1-07, at: 0 s}
