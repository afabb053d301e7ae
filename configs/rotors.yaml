# The largest Lyapunov exponent of a ring of coupled rotors.
model: {name: rotors}
lattice: {size: [256], boundary: periodic}
packet: {width: all, density: 1}
ensemble: {realizations: 8}
time: {end: 2e4}
