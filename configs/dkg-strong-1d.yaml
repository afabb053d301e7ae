# Strong chaos in the Klein-Gordon chain.
model: {name: dkg, W: 3}
lattice: {size: [4000], threshold: 1e-8}
packet: {width: 37, density: 0.1}
ensemble: {realizations: 48}
integrator: {tolerance: 1e-5}
time: {end: 1e6}
