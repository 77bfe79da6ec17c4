equilibrium:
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
  magnetic_diffusivity: 2000000000.0
driver:
  period: 60.0
  amplitude: 1000.0
  ramp_time: 30.0
  boundary: velocity
grid:
  r_max: 8000000.0
  z_max: 10000000.0
  nr: 16
  nz: 24
  stretch: true
time:
  end: 85.0
  stop_when_steady: false
numerics:
  precision: double
  skip_unreached: true
  courant: 0.9
  filter: 0.1
output:
  snapshot_interval: .inf
  checkpoint_interval: 900.0
