# Gaussian disorder, with the variance of the uniform one of case S2-1d.
model: {name: ddnls, W: 3.5, beta: 0.62, disorder: gaussian}
lattice: {size: [3000], threshold: 1e-8}
packet: {width: 21, density: 1.0}
ensemble: {realizations: 48}
integrator: {tolerance: 1e-5}
time: {end: 1e6}
