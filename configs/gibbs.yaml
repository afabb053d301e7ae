# A clean DDNLS ring in equilibrium, at an energy of 0 and a norm of 1 for each site. Its ergodicity
# index falls as 1/t from about t = 1000 on, and `analyze` gives the ergodization time.
model: {W: 0, beta: 1}
lattice: {size: [256], boundary: periodic}
packet: {width: all, density: 1, temperature: 2.085416}
ensemble: {realizations: 8}
time: {end: 3e4}
measure: {averages: true}
