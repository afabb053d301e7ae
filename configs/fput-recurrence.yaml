# Fermi, Pasta, Ulam and Tsingou's experiment. The chain starts at rest with q_j = sin(pi j / 33), in
# its lowest mode. The energy passes through a few others, and 98% of it is back at t = 10130.
model: {name: fput, alpha: 0.25}
lattice: {size: [32]}
packet: {modes: 1, phases: rest, density: 0.002334789923}
deviation: {shape: none}
ensemble: {realizations: 1}
integrator: {scheme: SRKN14a, dt: 0.25}
time: {end: 3e4}
output: {every: 10}
measure: {modes: true, averages: true}
