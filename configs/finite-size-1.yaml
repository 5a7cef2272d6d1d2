# The edge of death against N, for results/finite-size.md. The values of phi crowd where the largest
# networks pass from death to life, and where Wald's recursion does.
model: lif
method: deferred
neurons: [100, 300, 1000, 3000, 10000, 30000, 100000]
networks: 60
steps: 50
seed: 3
gamma: 1
phi: [1.1, 1.17, 1.2, 1.22, 1.235, 1.25, 1.265, 1.28, 1.3, 1.34, 1.4, 1.5, 1.7, 1.85, 1.86, 1.92, 2]
x0: 0.15
