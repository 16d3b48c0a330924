# Specimens in ovens, read hot around the clock until their resistance rises or they open.
#
# Write every quantity with its unit: 200 C, 473 K, 0.5 %, 340 mohm, 5 min.
# `lifedaq check` explains this file, and `lifedaq rehearse` tries it with no instruments.
version: 1
name: al-lines

instruments:
  # An address is a serial port (/dev/ttyUSB0, COM3), host:port, or a VISA resource.
  # On Linux, the names in /dev/serial/by-id/ stay the same when a cable is plugged in again.
  meter:  {driver: keithley-2700, address: /dev/ttyUSB2}
  oven-a: {driver: espec, address: /dev/ttyUSB0}
  oven-b: {driver: watlow-f4, address: /dev/ttyUSB1}

cells:                    # a cell: specimens under one stress
  warm:
    oven: oven-a
    temperature: 175 C
    tolerance: 3 K        # or {below: 0 K, above: 10 K}
    limit: 195 C          # above this the cell is shut down; fit a hardware cut-out as well
    groups:               # a group: specimens of one kind
      lot7-warm:
        meter: meter
        specimens: {W01: 101, W02: 102, W03: 103, W04: 104, W05: 105, W06: 106}
        tcr: 0.39 %/K     # at 20 C; takes the oven's ripple out of the readings
        lag: 2 min        # how slowly the specimens follow the oven's sensor
  hot:
    oven: oven-b
    temperature: 200 C
    tolerance: 3 K
    limit: 220 C
    groups:
      lot7-hot:
        meter: meter
        channels: 201-206 # named lot7-hot-201, and so on
        tcr: 0.39 %/K
        lag: 2 min

measure:
  every: 15 min
  settle: 30 min          # stress time before the baseline is taken
  baseline: 5             # readings in the baseline

criteria:                 # the first one met gives the failure its mode
  drift: {rise: 0.5 %, confirm: 3}
  open: {open: true}

stop: {after: 500 h}      # each cell's stress time; add  when: all_failed  to end sooner
use: {temperature: 85 C, life: 10 y}
