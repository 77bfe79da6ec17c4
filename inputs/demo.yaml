# A first run: a 30 s wave fades as it climbs a strongly widening tube.
# A few seconds on two cores. The picture is runs/demo/summary.png.
#
#     mpirun -n 2 python run.py inputs/demo.yaml

equilibrium:
  magnetic_scale_height: 20 Mm
  density_scale_height: 100 Mm
dissipation:
  viscosity: 2e9 m^2/s
  viscous_term: stress
driver:
  period: 30 s
  amplitude: 20 km/s
  ramp_time: 60 s
grid:
  z_max: 60 Mm
  nr: 160
  nz: 400
output:
  snapshot_interval: 100 s
