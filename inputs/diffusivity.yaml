# Viscous and ohmic heating together.
# A few seconds on two cores.
#
#     mpirun -n 2 python run.py inputs/diffusivity.yaml
#     tawas validate runs/diffusivity

equilibrium:
  magnetic_scale_height: 20 Mm
  density_scale_height: 100 Mm
dissipation:
  viscosity: 1e9 m^2/s
  viscous_term: stress
  magnetic_diffusivity: 1e9 m^2/s
driver:
  period: 30 s
  amplitude: 20 km/s
  ramp_time: 60 s
grid:
  z_max: 50 Mm
  nr: 160
  nz: 320
