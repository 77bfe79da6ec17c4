# A driver of three periods. Averages are taken over their common period, 120 s.
# A few seconds on two cores.
#
#     mpirun -n 2 python run.py inputs/three-modes.yaml
#     tawas validate runs/three-modes

equilibrium:
  magnetic_scale_height: 20 Mm
  density_scale_height: 100 Mm
dissipation:
  viscosity: 2e9 m^2/s
  viscous_term: stress
driver:
  modes:
    - {period: 24 s, amplitude: 10 km/s}
    - {period: 40 s, amplitude: 15 km/s, phase: 90 deg}
    - {period: 60 s, amplitude: 20 km/s, phase: 200 deg}
  ramp_time: 60 s
grid:
  z_max: 50 Mm
  nr: 160
  nz: 320
