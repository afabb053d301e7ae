# Strong chaos: case S1-2d of Many Manda's thesis, at its full scale.
model: {name: ddnls, W: 10.5, beta: 0.145}
lattice: {size: [451, 451], threshold: 1e-8}
packet: {width: 21, density: 1.0, phases: exact}
ensemble: {realizations: 50}
integrator: {tolerance: 1e-5}
time: {end: 2e6}
