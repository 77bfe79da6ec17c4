# A short loop, rooted in the chromosphere at both ends and driven at one. The lines that resonate
# with the driver let the wave in, and the others send it back.
#
#     tawas resonances inputs/loop.yaml
#     mpirun -n 2 python run.py inputs/loop.yaml

equilibrium:
  loop_length: 36 Mm
  field: patch
  field_strength: 300 G
  patch_radius: 700 km
  coronal_field: 15 G
  tube_radius: 600 km
  atmosphere: quiet-sun.csv
  base_height: 500 km
  density_contrast: 3
dissipation:
  collisions: true
  viscosity: 2e7 m^2/s
  viscous_term: stress
driver:
  period: 37 s
  amplitude: 1 km/s
  ramp_time: 40 s
numerics:
  precision: single
