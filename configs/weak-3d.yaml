# Weak chaos on a 3D lattice, whose linear modes are all localized at this disorder. Theory expects
# m2 to grow as t^(1/7). For a quintic nonlinearity, add --set model.sigma=4.
model:
  name: ddnls
  W: 25
  beta: 1
lattice:
  size: [96, 96, 96]
  threshold: 1e-8
packet:
  width: 3
ensemble:
  realizations: 8
time:
  end: 1e3
output:
  snapshots: {per_decade: 1}
