equilibrium:
  field: uniform
  field_strength: 0.01
  density: 1.66e-12
  tube_radius: 1000000.0
  density_contrast: 1.5
  profile: paper
  step_width: 0.5
  atmosphere:
    height: [0.0, 500000.0, 600000.0, 3000000.0]
    density: [3.0e-08, 1.0e-08, 1.0e-09, 5.0e-10]
    temperature: [7000.0, 8000.0, 100000.0, 200000.0]
    hydrogen_density: [1.3e+19, 4.3e+18, 4.3e+17, 2.1e+17]
    neutral_density: [1.2e+19, 3.0e+18, 10000000000000.0, 1000000000000.0]
    electron_density: [1.0e+18, 1.3e+18, 4.3e+17, 2.1e+17]
dissipation:
  viscosity: 1000000000.0
  magnetic_diffusivity: 300000000.0
  viscous_term: stress
  collisions: true
  electron_neutral_cross_section: 3.0e-19
  ion_neutral_cross_section: 1.0e-18
driver:
  period: 60.0
  amplitude: 1.0
  ramp_time: 60.0
  boundary: incoming
grid:
  r_max: 1400000.0
  z_max: 3000000.0
  nr: 20
  nz: 28
  stretch: true
  top: open
time:
  end: 70.0
  stop_when_steady: false
numerics:
  precision: double
  skip_unreached: true
  courant: 0.9
  filter: 0.1
  local_steps: true
  scheme: 2
output:
  snapshot_interval: .inf
  checkpoint_interval: 900.0
  traces: []
