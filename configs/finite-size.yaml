# The README's finite-size study. Wald's recursion predicts death at this point, and small networks
# often do die, but large ones live.
model: lif
method: deferred
neurons: [100, 1000, 10000, 100000, 1000000]
networks: 20
steps: 50
gamma: 1
phi: 1.5
