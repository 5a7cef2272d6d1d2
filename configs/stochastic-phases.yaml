# Where a million stochastic neurons stay active. Silence is stable below mu = 1 - gamma.
model: stochastic
method: cohorts
neurons: 1e6
networks: 4
steps: 1000 # near gamma 1, it takes a long silence to show that a network is dead
bin: 10
seed: 1
leak_input: false
mu: {from: 0.025, to: 2.225, step: 0.05}
gamma: {from: 0, to: 1, step: 0.05}
theory: [meanfield]
