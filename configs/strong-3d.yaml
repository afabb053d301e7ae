# Strong chaos on a 3D lattice, whose linear modes are all localized at this disorder.
# Theory expects m2 ~ t^(1/4), and the thesis's conjecture gives ftMLE ~ t^-0.55.
model: {name: ddnls, W: 25, beta: 3}
# In 3D the faint tails are most of the sites: a threshold of 1e-8 costs about three times as much.
lattice: {size: [128, 128, 128], threshold: 1e-4}
packet: {width: 7, density: 1.0}
ensemble: {realizations: 8}
integrator: {tolerance: 1e-4}
time: {end: 1e5}
output: {snapshots: {per_decade: 1}}
