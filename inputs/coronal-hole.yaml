# A coronal hole, from the photosphere to 1.5 solar radii. A spectrum of waves climbs a network
# patch into a spherical corona, where it meets its own echo and becomes turbulent.
#
#     tawas solve inputs/coronal-hole.yaml --model steady --tolerance 0.02 --jobs 2
#     wigglewave plot coronal-hole-steady.h5 --kind energy

equilibrium:
  field: patch
  field_strength: 1 kG
  patch_radius: 500 km
  coronal_field: 10 G
  expansion: spherical
  atmosphere: quiet-sun.csv
  above_table: hydrostatic
  density_contrast: 1
dissipation:
  collisions: true
  correlation_length: 100 km
  viscous_term: stress
driver:
  spectrum: {shortest_period: 30 s, longest_period: 1000 s}
  rms_speed: 1 km/s
grid:
  z_max: 0.5 Rsun
