# Isothermal electromigration on the wafer: each line is heated by its own current, in turn.
#
# After S. O. Safonov, M. G. Putrya and S. V. Fominykh (2014). Leave `lifedaq run` running, and
# give `lifedaq measure` in a second terminal: it says where to put the probes.
version: 1
name: isothermal

instruments:
  smu: {driver: keithley-2400, address: /dev/ttyUSB0, baud: 57600}

# The current sets both j and T, so lines of one kind can hardly tell Ea from n. `analyze` says
# so. Give it `--fix n=...`, or add lines of another width.
cells:
  t270:
    temperature: 270 C    # of the line itself
    tolerance: 2 K
    limit: 300 C          # above this the current is cut
    groups:
      a:
        source: smu
        count: 6
        tcr: 0.39 %/K     # at 20 C. The line's temperature is only as good as this.
        compliance: 15 V
        geometry:
          width: 1.3 um   # as drawn; two lines of equal length give the true width
          thickness: 0.7 um
          width_offset_from:
            - {width: 1.3 um, resistance: 28.6 ohm}
            - {width: 2.5 um, resistance: 14.3 ohm}
  t300:
    temperature: 300 C
    tolerance: 2 K
    limit: 330 C
    groups:
      b:
        source: smu
        count: 6
        tcr: 0.39 %/K
        compliance: 15 V
        geometry: {width: 1.3 um, thickness: 0.7 um, width_offset: 0.1 um}
  t350:
    temperature: 350 C
    tolerance: 2 K
    limit: 380 C
    groups:
      c:
        source: smu
        count: 6
        tcr: 0.39 %/K
        compliance: 15 V
        geometry: {width: 1.3 um, thickness: 0.7 um, width_offset: 0.1 um}

measure:
  every: 100 ms           # the period of the control loop
  isothermal:
    max_current: 150 mA   # never exceeded
    chuck: 25 C
    cold_current: 1 mA    # too small to heat the line
    step: 50 K

criteria:
  rise: {rise: 0.5 %}
  open: {open: true}

stop: {after: 10 min}     # for each line
use: {temperature: 105 C, current_density: 2 mA/um2}

# For a rehearsal: lines 800 um long, with the paper's lives.
simulate:
  specimens:
    resistance: 28.6 ohm
    thermal_resistance: 495 K/W
    spread: 0.5 %
    noise: 20 ppm
    mechanisms:
      voiding:
        t50: 223.5 s
        at: 270 C
        at_current_density: 110.3 mA/um2
        activation_energy: 0.492 eV
        n: 2.64
        sigma: 0.2
        curve: {140 s: 0.05 %, 223.5 s: 0.5 %, 300 s: 2 %}
