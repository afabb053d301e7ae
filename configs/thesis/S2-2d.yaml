# Strong chaos: case S2-2d of Many Manda's thesis, at its full scale.
model: {name: ddnls, W: 11, beta: 0.68}
lattice: {size: [451, 451], threshold: 1e-8}
packet: {width: 10, density: 1.0, phases: exact}
ensemble: {realizations: 50}
integrator: {tolerance: 1e-5}
time: {end: 2e6}
