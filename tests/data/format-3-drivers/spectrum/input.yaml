equilibrium: {magnetic_scale_height: 20 Mm, density_scale_height: 100 Mm}
dissipation: {viscosity: 2.0e+8, viscous_term: stress}
driver:
  spectrum: {shortest_period: 8, longest_period: 100, index: -1}
  amplitude: 20000.0
  ramp_time: 10
  boundary: velocity
grid: {r_max: 8 Mm, z_max: 10 Mm, nr: 8, nz: 12}
time: {end: 30}
output:
  traces: []
