# Case B30 of Boocock & Tsiklauri (2022), on the paper's grid:
# a gently widening tube, where the WKB formula holds. A few minutes on two cores.
#
#     mpirun -n 2 python run.py inputs/B30.yaml

equilibrium:
  magnetic_scale_height: 50 Mm
  density_scale_height: 50 Mm
  field_strength: 1 mT
  density: 1.66e-12 kg/m^3
  tube_radius: 5 Mm
  density_contrast: 5
dissipation:
  viscosity: 5e7 m^2/s
driver:
  period: 30 s
  amplitude: 100 km/s
  ramp_time: 150 s
grid:
  r_max: 16 Mm
  z_max: 100 Mm
  nr: 500
  nz: 2000
time:
  end: 3000 s
