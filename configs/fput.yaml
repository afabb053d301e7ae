# The largest Lyapunov exponent of the FPUT-beta ring, at an energy of 1 for each site.
model: {name: fput, beta: 0.1}
lattice: {size: [256], boundary: periodic}
packet: {width: all, density: 1}
ensemble: {realizations: 8}
time: {end: 1e5}
