equilibrium: {magnetic_scale_height: 20 Mm, density_scale_height: 100 Mm}
dissipation: {viscosity: 2000000000.0, viscous_term: stress}
driver: {table: driver.csv, ramp_time: 10}
grid: {r_max: 8 Mm, z_max: 10 Mm, nr: 8, nz: 12}
time: {end: 30}
output:
  traces: []
