# Strong chaos in the two-dimensional Klein-Gordon lattice.
model: {name: dkg, W: 10}
lattice: {size: [451, 451], threshold: 1e-8}
packet: {width: 21, density: 0.0135}
ensemble: {realizations: 16}
integrator: {tolerance: 1e-5}
time: {end: 1e6}
