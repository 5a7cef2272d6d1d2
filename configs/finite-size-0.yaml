# The edge of death against N, for results/finite-size.md. The values of phi crowd where the largest
# networks pass from death to life.
model: lif
method: deferred
neurons: [100, 300, 1000, 3000, 10000, 30000, 100000]
networks: 60
steps: 50
seed: 1
gamma: 0
phi: [2.25, 2.35, 2.39, 2.41, 2.425, 2.435, 2.445, 2.455, 2.465, 2.48, 2.5, 2.54, 2.6, 2.7, 2.85]
x0: 0.15
