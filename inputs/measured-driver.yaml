# A driver from a table: a power spectrum, gathered into four modes that keep its power.
# A few seconds on two cores.
#
#     mpirun -n 2 python run.py inputs/measured-driver.yaml
#     tawas validate runs/measured-driver

equilibrium:
  magnetic_scale_height: 20 Mm
  density_scale_height: 100 Mm
dissipation:
  viscosity: 2e9 m^2/s
  viscous_term: stress
driver:
  table: footpoint-spectrum.csv
  table_modes: 4
  ramp_time: 60 s
grid:
  z_max: 50 Mm
  nr: 160
  nz: 320
