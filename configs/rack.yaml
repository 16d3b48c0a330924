# A rack: one milliohmmeter polls two ovens through a relay board.
version: 1
name: rack

instruments:
  meter:  {driver: gom-805, address: /dev/ttyUSB0}
  relays: {driver: modbus-relay, address: /dev/ttyUSB1, relays: 16, settle: 0.3 s}
  # Two controllers share one RS-485 line, each with its own unit.
  oven-a: {driver: eurotherm-3200, address: /dev/ttyUSB2, unit: 1}
  oven-b:                 # a Delta DTB, described wholly here
    driver: modbus-oven
    address: /dev/ttyUSB2
    unit: 2
    temperature: {register: 0x1000, type: int16, scale: 0.1}
    setpoint: {register: 0x1001, type: int16, scale: 0.1}
    error_values: [0x8002, 0x8003, 0x8004, 0x8006, 0x8007]
    run: {coil: 0x0814, run_value: 1, stop_value: 0, read_function: 2}

cells:
  warm:
    oven: oven-a
    temperature: 150 C
    limit: 170 C
    groups:               # a channel is a relay, which must switch all four leads
      w: {meter: meter, switch: relays, channels: 1-8, tcr: 0.39 %/K, lag: 1 min}
  hot:
    oven: oven-b
    temperature: 175 C
    limit: 195 C
    groups:
      h: {meter: meter, switch: relays, channels: 9-16, tcr: 0.39 %/K, lag: 1 min}

measure: {every: 1 h, settle: 1 h, baseline: 3}

criteria:
  drift: {rise: 5 %}
  open: {open: true}

stop: {after: 250 h, when: all_failed}
use: {temperature: 85 C, life: 1 y}
