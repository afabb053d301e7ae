# Case B2 of the CPU tables in Many Manda's thesis, by the thesis's own method. For the fastest one:
#   --set integrator.scheme=auto --set integrator.dt=auto --set lattice.grow=true
model:
  name: ddnls
  W: 16
  beta: 1.25
lattice:
  size: [200, 200]
  grow: false
packet:
  width: 1
  density: 1.0
integrator:
  scheme: s11ABC6
  dt: 0.1515
time:
  end: 1e5
