# Bonds whose force levels off, with a stiffness that is drawn for each. Such a formula is no
# polynomial, and so takes the general path.
model:
  name: oscillators
  bond: sqrt(1 + k*r^2)
  parameters:
    k: uniform(0.5, 1.5)
lattice: {size: [256], boundary: periodic}
packet: {width: all, density: 1}
ensemble: {realizations: 8}
time: {end: 2e4}
