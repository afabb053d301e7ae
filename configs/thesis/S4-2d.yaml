# Strong chaos: case S4-2d of Many Manda's thesis, at its full scale.
model: {name: ddnls, W: 14, beta: 6}
lattice: {size: [451, 451], threshold: 1e-8}
packet: {width: 15, density: 0.12, phases: exact}
ensemble: {realizations: 50}
integrator: {tolerance: 1e-5}
time: {end: 2e6}
