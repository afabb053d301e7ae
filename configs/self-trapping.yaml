# Self-trapping: most of the norm stays on one site, so P saturates.
model: {name: ddnls, W: 4, beta: 12}
lattice: {size: [2048], threshold: 1e-8}
packet: {width: 1, density: 1.0}
ensemble: {realizations: 24}
integrator: {tolerance: 1e-5}
time: {end: 1e6}
