# Case C90 of Boocock & Tsiklauri (2022), on the paper's grid:
# a strongly widening tube, past the WKB limit. A few minutes on two cores.
#
#     mpirun -n 2 python run.py inputs/C90.yaml

equilibrium:
  magnetic_scale_height: 20 Mm
  density_scale_height: 100 Mm
  field_strength: 1 mT
  density: 1.66e-12 kg/m^3
  tube_radius: 5 Mm
  density_contrast: 5
dissipation:
  viscosity: 5e7 m^2/s
driver:
  period: 90 s
  amplitude: 100 km/s
  ramp_time: 150 s
grid:
  r_max: 40 Mm
  z_max: 100 Mm
  nr: 500
  nz: 2000
time:
  end: 4500 s
