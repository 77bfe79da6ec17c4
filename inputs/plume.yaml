# A coronal plume: a dense tube that fans out from a magnetic patch into a uniform field.
#
#     mpirun -n 2 python run.py inputs/plume.yaml
#     wigglewave plot runs/plume --kind doppler

equilibrium:
  field: patch
  field_strength: 40 G
  patch_radius: 4 Mm
  coronal_field: 4 G
  density: 1.66e-12 kg/m^3
  density_scale_height: 50 Mm
  density_contrast: 4
dissipation:
  viscosity: 2e9 m^2/s
  viscous_term: stress
driver:
  period: 40 s
  amplitude: 20 km/s
  ramp_time: 60 s
grid:
  z_max: 60 Mm
  tolerance: 0.005
