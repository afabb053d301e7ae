# A packet in a chain of light and heavy atoms with free ends. Unequal masses make Toda's bonds chaotic.
model: {name: toda, alpha: 0.5, mass: "alternating(1, 2)"}
lattice: {size: [1024], boundary: free}
packet: {width: 32, density: 2}
ensemble: {realizations: 8}
time: {end: 400}
