# Case A2 of the CPU tables in Many Manda's thesis, by the thesis's own method. For the fastest one:
#   --set integrator.scheme=auto --set integrator.dt=auto --set lattice.grow=true
model:
  name: ddnls
  W: 3
  beta: 0.03
lattice:
  size: [1024]
  grow: false
packet:
  width: 21
  density: 1.0
  phases: exact
  energy_density: 0.164  # H = 3.444
integrator:
  scheme: s11ABC6
  dt: 0.4
time:
  end: 1e6
