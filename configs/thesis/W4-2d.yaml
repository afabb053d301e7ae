# Weak chaos: case W4-2d of Many Manda's thesis, at its full scale.
model: {name: ddnls, W: 12, beta: 1.75}
lattice: {size: [451, 451], threshold: 1e-8}
packet: {width: 1, density: 1.0}
ensemble: {realizations: 50}
integrator: {tolerance: 1e-5}
time: {end: 2e6}
