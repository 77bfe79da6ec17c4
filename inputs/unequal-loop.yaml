# A loop with unequal legs, driven at both feet. One table gives its length, its field and its
# plasma, and turbulence limits its resonance.
#
#     tawas resonances inputs/unequal-loop.yaml
#     mpirun -n 2 python run.py inputs/unequal-loop.yaml

equilibrium:
  field: uniform
  field_strength: 40 G      # at the first foot; the table gives its change
  expansion: unequal-loop.csv
  atmosphere: unequal-loop.csv
  tube_radius: 1.5 Mm
  density_contrast: 2.5
dissipation:
  viscosity: 3e7 m^2/s
  viscous_term: stress
  correlation_length: 300 km
driver:
  period: 65 s
  rms_speed: 2 km/s
  far_rms_speed: 1 km/s
  far_phase: 120 deg
  boundary: velocity
