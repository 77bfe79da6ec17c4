# Case C10 with every option that trades the paper's set-up for speed. None of them is specific
# to this case. Under a minute on two cores.
#
#     mpirun -n 2 python run.py inputs/C10-fast.yaml

equilibrium:
  magnetic_scale_height: 20 Mm
  density_scale_height: 100 Mm
dissipation:
  viscosity: 5e7 m^2/s
driver:
  period: 10 s
grid:
  r_max: 40 Mm
  z_max: 100 Mm
  tolerance: 0.002          # choose nr, nz and the stretch for this error in flux
time:
  end: 4500 s
  stop_when_steady: true
numerics:
  precision: single
