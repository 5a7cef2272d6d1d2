# shellcheck shell=bash
# Finds out what the system lacks, and installs it or says how to. A thing counts as present when it
# can be used, so a cluster's modules and a conda environment count as much as packages do.

# The check is have_NAME. Columns: NAME | what it is | apt | dnf | conda-forge
needs_table="\
compiler|a C compiler|build-essential|gcc gcc-c++|c-compiler cxx-compiler
builder|make or ninja|make|make|make
cmake|CMake 3.21 or later|cmake|cmake|cmake
pkg_config|pkg-config|pkg-config|pkgconf-pkg-config|pkg-config
hdf5|HDF5 1.10 or later, with its high-level library|libhdf5-dev|hdf5-devel|hdf5
yaml|libyaml|libyaml-dev|libyaml-devel|yaml
openblas|OpenBLAS, for wide sweeps of the rate model|libopenblas0-pthread|openblas-threads|libopenblas
python|Python 3.10 or later, with venv|python3 python3-venv|python3|python
gnu_time|GNU time|time|time|time
cxx|a C++ compiler|g++|gcc-c++|cxx-compiler
cmocka|cmocka|libcmocka-dev|libcmocka-devel|cmocka
simde|SIMDe, to test AVX-512 code on any CPU|libsimde-dev|simde-devel|simde
mpi|MPI|libopenmpi-dev openmpi-bin|openmpi-devel|openmpi
ncdump|ncdump|netcdf-bin|netcdf|libnetcdf
h5repack|h5repack|hdf5-tools|hdf5|hdf5
clang_format|clang-format|clang-format|clang-tools-extra|clang-format
clang_tidy|clang-tidy|clang-tidy|clang-tools-extra|clang-tools
shellcheck|ShellCheck|shellcheck|ShellCheck|shellcheck"

have() { command -v "$1" >/dev/null; }

# Compiles standard input. $CC may hold options too.
c_compiler() {
    local compiler
    read -ra compiler <<<"${CC:-cc}"
    "${compiler[@]}" -x c - "$@"
}

have_compiler() {
    printf '#include <stdio.h>\nint main(void) { return 0; }\n' | c_compiler -o "$scratch/empty"
}
have_builder() { have ninja || have make; }
have_cmake() {
    echo 'cmake_minimum_required(VERSION 3.21)' >"$scratch/version.cmake"
    cmake -P "$scratch/version.cmake"
}
have_pkg_config() { have pkg-config || have pkgconf; }
have_library() { pkg-config --exists "$1" || pkgconf --exists "$1"; }
have_hdf5() {
    CMAKE_GENERATOR=$(generator) cmake -S "$root/tools/setup/hdf5" -B "$(mktemp -d "$scratch/XXXXXX")"
}
have_yaml() { have_library yaml-0.1; }
have_openblas() {
    printf '#include <dlfcn.h>\nint main(void) { return !dlopen("%s", 1) && !dlopen("%s", 1); }\n' \
        libopenblasp.so.0 libopenblas.so.0 | c_compiler -o "$scratch/openblas" -ldl && "$scratch/openblas"
}
have_python() { find_python; }
have_gnu_time() { env time --format %M true; }
have_cxx() { have "${CXX:-c++}"; }
have_cmocka() { have_library cmocka; }
have_simde() { echo '#include <simde/x86/avx512.h>' | c_compiler -E; }
have_mpi() { have mpirun && echo '#include <mpi.h>' | mpicc -E -x c -; }
have_ncdump() { have ncdump; }
have_h5repack() { have h5repack; }
have_clang_format() { have clang-format; }
have_clang_tidy() { have clang-tidy; }
have_shellcheck() { have shellcheck; }

generator() {
    if have ninja; then echo "${CMAKE_GENERATOR:-Ninja}"; else echo "${CMAKE_GENERATOR:-Unix Makefiles}"; fi
}

# Some systems keep an old python3 and offer newer ones under their own names.
find_python() {
    local python
    for python in python3 python3.{14,13,12,11,10}; do
        if "$python" -c 'import ensurepip, sys, venv; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    return 1
}

# Prints the table's rows for those of the NAMEs that cannot be used.
missing_rows() {
    local name
    for name in "$@"; do
        "have_$name" >/dev/null 2>&1 </dev/null || grep "^$name|" <<<"$needs_table"
    done
}

list_missing() { cut -d'|' -f2 <<<"$1" | sed 's/^/  - /' >&2; }

# packages ROWS COLUMN
packages() { cut -d'|' -f"$2" <<<"$1" | tr ' ' '\n' | awk '!seen[$0]++' | paste -sd' ' -; }

# Prints the prefix that runs a command as root; fails if there is none. sudo may ask for a password
# only at a terminal.
root_prefix() {
    if [ "$(id -u)" = 0 ]; then
        echo env
    elif have sudo && { sudo -n true 2>/dev/null || { [ -t 0 ] && sudo -v; }; }; then
        echo sudo env
    else
        return 1
    fi
}

explain_install() {
    local rows=$1
    say "Install them, then run this again:"
    if have apt-get; then
        say "  sudo apt-get update && sudo apt-get install $(packages "$rows" 3)"
    elif have dnf; then
        say "  sudo dnf install $(packages "$rows" 4)"
    fi
    if have module || [ -n "${MODULEPATH:-}" ]; then
        say "  with modules: find each with 'module avail', and 'module load' it"
    fi
    say "  without root, in a conda environment: conda install -c conda-forge $(packages "$rows" 5)"
}

# apt_install PREFIX PACKAGES, each a list of words
apt_install() {
    local apt names
    read -ra apt <<<"$1 DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=120"
    read -ra names <<<"$2"
    say "Installing with apt-get: $2"
    # One unreachable source fails the update, though the others may have all that is needed.
    "${apt[@]}" update >"$scratch/update.log" 2>&1 || tail -n 3 "$scratch/update.log" >&2
    quietly "apt-get could not install them" "${apt[@]}" install -y --no-install-recommends "${names[@]}"
}

# need NAME...: returns once all of them can be used.
need() {
    local rows prefix
    rows=$(missing_rows "$@")
    [ -n "$rows" ] || return 0
    say "Missing on this machine:"
    list_missing "$rows"
    if ! have apt-get || ! prefix=$(root_prefix); then
        explain_install "$rows"
        exit 1
    fi
    apt_install "$prefix" "$(packages "$rows" 3)"
    hash -r
    rows=$(missing_rows "$@")
    [ -n "$rows" ] || return 0
    say "Still not usable; the system's version may be too old, or hidden by another on PATH:"
    list_missing "$rows"
    die "load a module for each, or: conda install -c conda-forge $(packages "$rows" 5)"
}

# want NAME...: like need, for what quench can do without.
want() {
    (need "$@") || say "Going on without it."
}
