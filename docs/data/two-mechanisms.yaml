# A made-up test of metal lines, in which two mechanisms raise the resistance.
version: 1
name: two-mechanisms

instruments:
  meter:    {driver: keysight-34970a, address: /dev/ttyUSB0}
  oven-a:   {driver: watlow-f4, address: /dev/ttyUSB1}
  oven-b:   {driver: watlow-f4, address: /dev/ttyUSB2}
  oven-c:   {driver: watlow-f4, address: /dev/ttyUSB3}
  source-a: {driver: keithley-2400, address: /dev/ttyUSB4}
  source-b: {driver: keithley-2400, address: /dev/ttyUSB5}
  source-c: {driver: keithley-2400, address: /dev/ttyUSB6}

cells:
  warm:
    oven: oven-a
    temperature: 240 C
    limit: 260 C
    groups:
      warm-high:
        meter: meter
        channels: 101-110
        source: source-a
        current_density: 1.5 MA/cm2
        geometry: {width: 4 um, thickness: 0.6 um}
        compliance: 50 V
  hot:
    oven: oven-b
    temperature: 280 C
    limit: 300 C
    groups:
      hot-low:
        meter: meter
        channels: 201-210
        source: source-b
        current_density: 1 MA/cm2
        geometry: {width: 4 um, thickness: 0.6 um}
        compliance: 50 V
  harsh:
    oven: oven-c
    temperature: 280 C
    limit: 300 C
    groups:
      hot-high:
        meter: meter
        channels: 301-310
        source: source-c
        current_density: 1.5 MA/cm2
        geometry: {width: 4 um, thickness: 0.6 um}
        compliance: 50 V

measure: {every: 2 h, oven_every: 1 h, baseline: 1}

criteria:
  drift: {rise: 50 %}
  open: {open: true}

stop: {after: 1000 h}
use: {temperature: 150 C, current_density: 0.5 MA/cm2}

simulate:
  specimens:
    resistance: 2 ohm
    mechanisms:
      interdiffusion:       # comes first, and is spent at 80 %
        t50: 30 h
        at: 280 C
        at_current_density: 1.5 MA/cm2
        activation_energy: 1.2 eV
        n: 0.3
        sigma: 0.2
        curve: {12 h: 0 %, 30 h: 50 %, 45 h: 80 %, 90 h: 80 %}
      electromigration:     # comes late, and goes on
        t50: 250 h
        at: 280 C
        at_current_density: 1.5 MA/cm2
        activation_energy: 0.6 eV
        n: 2
        sigma: 0.2
        curve: {180 h: 0 %, 250 h: 170 %, 300 h: 300 %, 600 h: 300 %}
