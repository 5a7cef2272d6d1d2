# The edge of death against N, for results/finite-size.md. The values of phi crowd where the largest
# networks pass from death to life.
model: lif
method: deferred
neurons: [100, 300, 1000, 3000, 10000, 30000, 100000]
networks: 60
steps: 50
seed: 2
gamma: 0.5
phi: [1.95, 2.05, 2.09, 2.11, 2.125, 2.135, 2.145, 2.155, 2.165, 2.18, 2.2, 2.24, 2.3, 2.4, 2.55]
x0: 0.15
