# A hollow tube, whose density comes from a table. The table is stored in the output.
# A few seconds on two cores.
#
#     mpirun -n 2 python run.py inputs/table-profile.yaml
#     tawas validate runs/table-profile

equilibrium:
  magnetic_scale_height: 20 Mm
  density_scale_height: 100 Mm
  profile: table
  profile_table: hollow-tube.csv
dissipation:
  viscosity: 2e9 m^2/s
  viscous_term: stress
driver:
  period: 30 s
  amplitude: 20 km/s
  ramp_time: 60 s
grid:
  z_max: 50 Mm
  nr: 160
  nz: 320
