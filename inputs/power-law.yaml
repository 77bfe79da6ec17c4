# A Kolmogorov spectrum with seeded phases: the same wave on any machine and rank count.
# A few seconds on two cores.
#
#     mpirun -n 2 python run.py inputs/power-law.yaml
#     tawas validate runs/power-law

equilibrium:
  magnetic_scale_height: 20 Mm
  density_scale_height: 100 Mm
dissipation:
  viscosity: 2e9 m^2/s
  viscous_term: stress
driver:
  spectrum:
    shortest_period: 25 s
    longest_period: 150 s
    index: -5/3
    count: 6
    seed: 1
  amplitude: 20 km/s
  ramp_time: 60 s
grid:
  z_max: 50 Mm
  nr: 160
  nz: 320
