# Binary disorder, where each site has +W/2 or -W/2.
model: {name: ddnls, W: 2, beta: 0.62, disorder: binary}
lattice: {size: [3000], threshold: 1e-8}
packet: {width: 21, density: 1.0}
ensemble: {realizations: 48}
integrator: {tolerance: 1e-5}
time: {end: 1e6}
