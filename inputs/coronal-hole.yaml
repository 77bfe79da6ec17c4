# A coronal hole, from the photosphere to 1.5 solar radii. A spectrum of waves climbs a network
# patch into a spherical corona.
#
#     tawas solve inputs/coronal-hole.yaml --model steady --jobs 2
#     wigglewave plot coronal-hole-steady.h5 --kind energy

equilibrium:
  field: patch
  field_strength: 1 kG
  patch_radius: 500 km
  coronal_field: 10 G
  expansion: spherical
  atmosphere: quiet-sun.csv
  above_table: hydrostatic
  tube_radius: 150 km
  density_contrast: 1
dissipation:
  collisions: true
  viscous_term: stress
driver:
  spectrum: {shortest_period: 30 s, longest_period: 1000 s}
  rms_speed: 0.3 km/s
grid:
  z_max: 0.5 Rsun
