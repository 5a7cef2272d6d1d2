#!/usr/bin/env bash
# How release 0.1.0 (commit a650bba) made checkpoints-1.tar.gz. Do not make it again: it stands for
# the unfinished runs that users have. The argument is that release's libquench-faults.so.
#
# Each folder has a study.yaml, the out.h5 of a run that was stopped at its first checkpoint, that
# checkpoint, and the whole.h5 of a run that was not stopped. No slice is longer than 4096 steps, so
# the checkpoint comes before the end however fast the machine is.
set -euo pipefail
faults=$1
archive=$PWD/checkpoints-1.tar.gz
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
cd "$folder"

study() {
  local run=(quench run "$1/study.yaml" --backend cpu --threads 1 --quiet)
  mkdir "$1"
  printf '%s\n' "networks: 2" "bin: 300" "theory: none" "${@:2}" >"$1/study.yaml"
  "${run[@]}" -o "$1/whole.h5"
  LD_PRELOAD=$faults FAULT_MATCH="rename *.checkpoints/*" FAULT_SIGNAL=15 \
    "${run[@]}" -o "$1/out.h5" --checkpoint-every 0.000001s || [ $? = 75 ]
}

populations="populations: [{name: e, fraction: 0.7}, {name: i, fraction: 0.3}]"
stochastic=("model: stochastic" "steps: 4200" "gamma: 0.5" "mu: [1.2, 1.5]" "x0: 0.3")
diffusion=("model: diffusion" "neurons: 37" "mu: [0.2, 0.5]" "phi: 0.2" "density: 0.6" "leak: 2"
  "rest: 1.5" "dt: 0.001" "duration: 4.2" "record: [intervals, rates, ages]" "$populations")

study lif "neurons: 37" "steps: 4200" "phi: [1.2, 3]" "gamma: 0.5" "noise: 0.6" "replicas: 2" \
  "record: [intervals, rates]" "$populations"
study rate "model: rate" "neurons: 37" "steps: 4200" "phi: 1" "gain: [6, 30]" "noise: 0.05" \
  "replicas: 2" "$populations"
study alpha "model: alpha" "neurons: 37" "dt: 0.02" "duration: 84" "delay: 0.1" "alpha: 5" \
  "mu: 0.4" "phi: [0.6, 1.2]" "x0: 0.5" "input: 3.5"
study stochastic "${stochastic[@]}" "neurons: 200"
study cohorts "${stochastic[@]}" "neurons: 1000000" "method: cohorts"
study diffusion "${diffusion[@]}"
study thinning "${diffusion[@]}" "method: thinning"

tar --create --gzip --sort=name --owner=0 --group=0 --file "$archive" -- *
