# The shift and the width of the transition, for results/finite-size.md. Its recipe runs this at each
# size and gamma, with a range of phi that follows the transition. The fits need independent points.
model: lif
method: deferred
neurons: 1000
networks: 5000
steps: 50
bin: 10
seed: 5
independent: true
gamma: 0
phi: {from: 2.41, to: 2.51, count: 6}
x0: 0.15
