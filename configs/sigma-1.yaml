# Case S2-1d with a weaker power of the nonlinearity. Flach's law has m2 ~ t^(2/3) in strong chaos,
# and t^(1/2) in weak. The force is not smooth where a site is empty, so a tight tolerance is costly.
model: {name: ddnls, W: 3.5, beta: 0.62, sigma: 1}
lattice: {size: [10000], threshold: 1e-8}
packet: {width: 21, density: 1.0}
ensemble: {realizations: 48}
integrator: {tolerance: 1e-4}
time: {end: 1e6}
