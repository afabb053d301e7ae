# The first 16 Lyapunov exponents of the spreading packet of case S2-1d, and its chaotic spots.
model: {name: ddnls, W: 3.5, beta: 0.62}
lattice: {size: [3000], threshold: 1e-8}
packet: {width: 21, density: 1.0}
deviation: {vectors: 16}
ensemble: {realizations: 16}
integrator: {tolerance: 1e-5}
time: {end: 1e6}
output: {snapshots: {per_decade: 50}}
