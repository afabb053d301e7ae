# Case B1 of the CPU tables in Many Manda's thesis, by the thesis's own method. For the fastest one:
#   --set integrator.scheme=auto --set integrator.dt=auto --set lattice.grow=true
model:
  name: ddnls
  W: 15
  beta: 6
lattice:
  size: [200, 200]
  grow: false
packet:
  width: 7
  density: 0.16666666666666666
  phases: exact
  energy_density: 0.04  # H = 1.96
integrator:
  scheme: s11ABC6
  dt: 0.125
time:
  end: 1e5
