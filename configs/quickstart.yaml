# Strong chaos in the disordered DNLS chain: case S2-1d of Many Manda's thesis, on a small scale.
# Expect m2 ~ t^0.5, P ~ t^0.25 and ftMLE ~ t^-0.3. docs/configuration.md lists every key.
model:
  name: ddnls
  W: 3.5                # epsilon is uniform in [-W/2, W/2]
  beta: 0.62
lattice:
  size: [2048]          # only the part that the packet has reached is integrated
packet:
  width: 21
  density: 1.0
ensemble:
  realizations: 48
  seed: 1
time:
  end: 1e5
output:
  snapshots: {per_decade: 20}
