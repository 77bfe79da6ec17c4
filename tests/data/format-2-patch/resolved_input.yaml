equilibrium:
  field: patch
  field_strength: 0.030000000000000002
  patch_radius: 1000000.0
  coronal_field: 0.01
  density: 1.66e-12
  tube_radius: 1000000.0
  density_contrast: 1.0
  profile: paper
  step_width: 0.5
  atmosphere:
    height: [0.0, 1000000.0, 2000000.0, 4000000.0]
    density: [1.0e-07, 3.0e-08, 1.0e-08, 5.0e-09]
    temperature: [6000.0, 6500.0, 7000.0, 8000.0]
    hydrogen_density: [4.0e+19, 1.2e+19, 4.0e+18, 2.0e+18]
    neutral_density: [4.0e+19, 1.2e+19, 3.9e+18, 1.9e+18]
    electron_density: [1.0e+16, 1.0e+16, 1.0e+17, 1.0e+17]
dissipation:
  viscosity: 0.0
  magnetic_diffusivity: 0.0
  viscous_term: stress
  collisions: true
driver:
  period: 100.0
  amplitude: 100.0
  ramp_time: 50.0
  boundary: incoming
grid:
  r_max: 1600000.0
  z_max: 4000000.0
  nr: 16
  nz: 24
  stretch: true
  top: open
time:
  end: 200.0
  stop_when_steady: false
numerics:
  precision: single
  skip_unreached: true
  courant: 0.9
  filter: 0.1
  local_steps: true
  scheme: 2
output:
  snapshot_interval: 150.0
  checkpoint_interval: 900.0
