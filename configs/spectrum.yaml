# The whole Lyapunov spectrum of a clean ring at an infinite temperature.
model: {name: ddnls, W: 0, beta: 1}
lattice: {size: [32], boundary: periodic}
packet: {width: all, density: 1.0, energy_density: 1.0}
deviation: {vectors: all}
ensemble: {realizations: 4}
integrator: {tolerance: 1e-5}
time: {end: 1e4}
