# A tube with a uniform core, so that phase mixing acts only in its outer layer.
# A few seconds on two cores.
#
#     mpirun -n 2 python run.py inputs/step-profile.yaml
#     tawas validate runs/step-profile

equilibrium:
  magnetic_scale_height: 20 Mm
  density_scale_height: 100 Mm
  profile: step
  step_width: 0.7
dissipation:
  viscosity: 2e9 m^2/s
  viscous_term: stress
driver:
  period: 30 s
  amplitude: 20 km/s
  ramp_time: 60 s
grid:
  z_max: 50 Mm
  nr: 160
  nz: 320
