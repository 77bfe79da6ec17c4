equilibrium:
  field: paper
  magnetic_scale_height: 20000000.0
  density_scale_height: 100000000.0
  field_strength: 0.001
  density: 1.66e-12
  tube_radius: 5000000.0
  density_contrast: 5.0
  profile: paper
  step_width: 0.5
dissipation:
  viscosity: 2000000000.0
  magnetic_diffusivity: 0.0
  viscous_term: paper
  collisions: false
  electron_neutral_cross_section: 1.0e-19
  ion_neutral_cross_section: 5.0e-19
driver:
  period: 30.0
  amplitude: 20000.0
  ramp_time: 10.0
  boundary: incoming
grid:
  r_max: 8000000.0
  z_max: 10000000.0
  nr: 8
  nz: 12
  stretch: false
  top: open
time:
  end: 47.0
  stop_when_steady: false
numerics:
  precision: double
  skip_unreached: true
  courant: 0.9
  filter: 0.1
  local_steps: true
  scheme: 2
output:
  snapshot_interval: 40.0
  checkpoint_interval: 900.0
  traces: []
