# The Toda ring is integrable, so its finite-time exponent falls as ln t / t.
model: {name: toda, alpha: 0.25}
lattice: {size: [256], boundary: periodic}
packet: {width: all, density: 1}
ensemble: {realizations: 8}
time: {end: 1e5}
