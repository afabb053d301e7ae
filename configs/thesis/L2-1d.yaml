# The linear lattice: case L2-1d of Many Manda's thesis, at its full scale.
model: {name: ddnls, W: 3, beta: 0}
lattice: {size: [1021], threshold: 1e-8}
packet: {width: 1, density: 1.0}
ensemble: {realizations: 48}
integrator: {tolerance: 1e-5}
time: {end: 1e7}
