# Case A1 of the CPU tables in Many Manda's thesis, by the thesis's own method. For the fastest one:
#   --set integrator.scheme=auto --set integrator.dt=auto --set lattice.grow=true
model:
  name: ddnls
  W: 3.5
  beta: 0.62
lattice:
  size: [1024]
  grow: false
packet:
  width: 21
  density: 1.0
  phases: exact
  energy_density: 0.0010095238095238095  # H = 0.0212
integrator:
  scheme: s11ABC6
  dt: 0.115
time:
  end: 1e6
