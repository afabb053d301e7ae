# The largest Lyapunov exponent of a filled ring, against the disorder and the nonlinearity.
model: {name: ddnls}
lattice: {size: [64], boundary: periodic}
packet: {width: all, density: 1.0}
ensemble: {realizations: 8}
integrator: {tolerance: 1e-4}
time: {end: 5e3}
sweep:
  model.W: [0, 2, 4, 8]
  model.beta: [0.25, 0.5, 1, 2]
