# shellcheck shell=bash
# An early CUDA 12 from conda-forge, whose headers reject some code that the newest toolkit takes.

old_cuda_version=12.1
old_cuda_compiler=("cuda-version=$old_cuda_version" cuda-nvcc-impl)
# Only their headers are needed. The libraries that they depend on take a gigabyte.
old_cuda_headers=(libcurand-dev=10.3.2 libcublas-dev=12.1)

# first_found PROGRAM...
first_found() {
    local program
    for program in "$@"; do
        command -v "$program" && return
    done
    return 1
}

# from_conda_forge CLIENT COMMAND OPTION...: leaves no package cache behind.
from_conda_forge() {
    CONDA_PKGS_DIRS=${scratch:?}/packages CONDA_REGISTER_ENVS=false \
        quietly "${1##*/} could not install it" "$@" --yes --override-channels --channel conda-forge
}

# fetch_old_cuda DIRECTORY: says why if it fails. A toolkit that is up to date needs no network.
fetch_old_cuda() {
    local client packages="${old_cuda_compiler[*]} ${old_cuda_headers[*]}"
    [ "$(cat "$1/made" 2>/dev/null)" != "$packages" ] || return 0
    if ! client=$(first_found micromamba mamba conda); then
        say "None of micromamba, mamba and conda is on PATH."
        return 1
    fi
    say "Installing with ${client##*/}: $packages"
    rm -rf "$1"
    (
        from_conda_forge "$client" create --prefix "$1" "${old_cuda_compiler[@]}"
        from_conda_forge "$client" install --prefix "$1" --no-deps "${old_cuda_headers[@]}"
    ) && echo "$packages" >"$1/made"
}

# Prints a g++ that this toolkit accepts.
old_cuda_host_compiler() {
    local compiler version
    for compiler in g++ g++-{12,11,10}; do
        if version=$("$compiler" -dumpversion 2>/dev/null) && [ "${version%%.*}" -le 12 ]; then
            command -v "$compiler"
            return
        fi
    done
    return 1
}
