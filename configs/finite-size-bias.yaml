# The bias and the variance of the steady activity, for results/finite-size.md. Its recipe runs this
# at each size, with fewer networks as they grow, and at a second point that has inhibition.
model: lif
method: deferred
neurons: 1000
networks: 30000
steps: 50
bin: 10
seed: 4
independent: true
gamma: 0.5
phi: 5
x0: 0.15
