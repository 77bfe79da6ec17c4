# A plage tube from the photosphere to the corona. Most of the wave is reflected on its way up,
# and collisions turn some of it into heat.
#
#     mpirun -n 2 python run.py inputs/photosphere.yaml
#     tawas sweep inputs/photosphere.yaml --vary driver.period=30:1000:9:log --model steady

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
  period: 80 s
  amplitude: 0.5 km/s
  ramp_time: 80 s
grid:
  z_max: 12 Mm
  tolerance: 0.005
numerics:
  precision: single         # twice as fast, and good to five digits
