# Case S2-1d with a quintic nonlinearity. Flach's law has m2 ~ t^(1/3) in strong chaos, and t^(1/5)
# in weak.
model: {name: ddnls, W: 3.5, beta: 0.62, sigma: 4}
lattice: {size: [3000], threshold: 1e-8}
packet: {width: 21, density: 1.0}
ensemble: {realizations: 48}
integrator: {tolerance: 1e-5}
time: {end: 1e7}
