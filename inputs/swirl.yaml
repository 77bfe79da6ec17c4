# A swirl at the photosphere lasts a minute and a half, and sends one pulse up a plage tube. Most of
# it comes back from the chromosphere.
#
#     mpirun -n 2 python run.py inputs/swirl.yaml
#     wigglewave plot runs/swirl --kind traces
#     wigglewave plot runs/swirl --kind animation

equilibrium:
  field: patch
  field_strength: 1 kG
  patch_radius: 1 Mm
  coronal_field: 100 G
  atmosphere: quiet-sun.csv
  density_contrast: 1
dissipation:
  collisions: true
  viscous_term: stress      # for any viscosity that you add
driver:
  pulse_duration: 90 s
  amplitude: 0.5 km/s
grid:
  z_max: 12 Mm
numerics:
  precision: single
output:
  traces: [0.5, 0.8]
  snapshot_interval: 45 s
