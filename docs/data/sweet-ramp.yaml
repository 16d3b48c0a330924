# A furnace on its way to 725 C. sweet-ramp.csv has its temperatures.
version: 1
name: ramp
cells:
  furnace: {temperature: 725 C, tolerance: 10 K, groups: {contacts: {specimens: [c1]}}}
measure: {every: 1 min, baseline: 1}
criteria:
  resistance: {above: 0.34 ohm}
stop: {after: 8 min}
activation_energy: 80 kcal/mol
