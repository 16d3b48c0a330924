# Electromigration at constant current: series strings in ovens, with competing modes.
#
# After J. R. Black's tests of Al/Si films. Analyze with `--by mode`.
version: 1
name: electromigration

instruments:
  meter-a:  {driver: keysight-34970a, address: /dev/ttyUSB0}
  meter-b:  {driver: keysight-34970a, address: /dev/ttyUSB1}
  oven-a:   {driver: watlow-f4, address: /dev/ttyUSB2, unit: 1}
  oven-b:   {driver: watlow-f4, address: /dev/ttyUSB2, unit: 2}
  oven-c:   {driver: watlow-f4, address: /dev/ttyUSB2, unit: 3}
  oven-d:   {driver: watlow-f4, address: /dev/ttyUSB2, unit: 4}
  source-a: {driver: keithley-2400, address: /dev/ttyUSB3}
  source-b: {driver: keithley-2400, address: /dev/ttyUSB4}
  source-c: {driver: keithley-2400, address: /dev/ttyUSB5}
  source-d: {driver: keithley-2400, address: /dev/ttyUSB6}

# Two temperatures by two current densities, so that Ea and n can be told apart.
cells:
  warm-low:
    oven: oven-a
    temperature: 230 C
    limit: 250 C
    groups:
      a:                    # a group is one series string
        meter: meter-a
        channels: 101-110, 201-205
        source: source-a
        current_density: 0.7 MA/cm2   # or  current: 61 mA
        geometry: {width: 12.8 um, width_offset: 0.3 um, thickness: 0.7 um}
        compliance: 50 V
        bypass: 2.7 V       # a Zener across each line; without, one open stops the whole string
        tcr: measure        # each line's own, which also gives its Joule heating
  warm-high:
    oven: oven-b
    temperature: 230 C
    limit: 250 C
    groups:
      b:
        meter: meter-a
        channels: 206-210, 301-310
        source: source-b
        current_density: 1.15 MA/cm2
        geometry: {width: 12.8 um, width_offset: 0.3 um, thickness: 0.7 um}
        compliance: 50 V
        bypass: 2.7 V
        tcr: measure
  hot-low:
    oven: oven-c
    temperature: 270 C
    limit: 290 C
    groups:
      c:
        meter: meter-b
        channels: 101-110, 201-205
        source: source-c
        current_density: 0.7 MA/cm2
        geometry: {width: 12.8 um, width_offset: 0.3 um, thickness: 0.7 um}
        compliance: 50 V
        bypass: 2.7 V
        tcr: measure
  hot-high:
    oven: oven-d
    temperature: 270 C
    limit: 290 C
    groups:
      d:
        meter: meter-b
        channels: 206-210, 301-310
        source: source-d
        current_density: 1.15 MA/cm2
        geometry: {width: 12.8 um, width_offset: 0.3 um, thickness: 0.7 um}
        compliance: 50 V
        bypass: 2.7 V
        tcr: measure

calibrate: {steps: [50 C, 90 C, 130 C, 170 C], hold: 30 min}

measure:
  every: 30 min
  oven_every: 10 min        # this is also how soon a runaway is seen: shorten it for a real test
  baseline: 3

criteria:
  open: {open: true}
  rise: {rise: 20 %}
  short: {fall: 50 %}

stop: {after: 600 h, when: all_failed}
use: {temperature: 125 C, current_density: 0.2 MA/cm2, life: 10 y}

# For a rehearsal: two mechanisms compete, at each line's own temperature.
simulate:
  specimens:
    resistance: 4.7 ohm
    thermal_resistance: 100 K/W
    mechanisms:
      al_in_al:
        effect: open
        t50: 45 h
        at: 260 C
        at_current_density: 1 MA/cm2
        activation_energy: 0.67 eV
        n: 1.7
        sigma: 0.4
      si_in_al:
        effect: drift
        t50: 48 h
        at: 260 C
        at_current_density: 1 MA/cm2
        activation_energy: 0.9 eV
        n: 2
        sigma: 0.3
        curve: {40 h: 0.5 %, 48 h: 20 %, 56 h: 35 %, 500 h: 40 %}
