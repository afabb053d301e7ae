# Weak chaos in the Klein-Gordon chain.
model: {name: dkg, W: 4}
lattice: {size: [3000], threshold: 1e-8}
packet: {width: 1, density: 0.4}
ensemble: {realizations: 48}
integrator: {tolerance: 1e-5}
time: {end: 1e7}
