# The Aubry-Andre chain, whose linear modes are all localized for W > 4.
model: {name: ddnls, W: 5, beta: 1, disorder: quasiperiodic}
lattice: {size: [3000], threshold: 1e-8}
packet: {width: 21, density: 1.0}
ensemble: {realizations: 48}
integrator: {tolerance: 1e-5}
time: {end: 1e6}
