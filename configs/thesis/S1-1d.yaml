# Strong chaos: case S1-1d of Many Manda's thesis, at its full scale.
model: {name: ddnls, W: 3, beta: 1}
lattice: {size: [5000], threshold: 1e-8}
packet: {width: 37, density: 0.3, phases: exact}
ensemble: {realizations: 100}
integrator: {tolerance: 1e-5}
time: {end: 1e7}
