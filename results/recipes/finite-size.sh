# shellcheck shell=bash
# results/finite-size.md
: "${root:?}" "${scratch:?}" "${results:?}"

finite_size_script() {
    PYTHONPATH=$root/tools/python "$QUENCH_PYTHON" "$root/results/recipes/$1.py" "${@:2}"
}

# finite_size_run CONFIG NEURONS NETWORKS [options of quench run]: adds its results to $files. Two
# small sizes also run with a matrix and another seed, as a check.
finite_size_run() {
    local options=(--set "neurons=$2" --set theory=none "${@:4}")
    simulate "$1" "${options[@]}" --set "networks=$3"
    files+=("${data:?}")
    if (($2 == 100 || $2 == 400)); then
        simulate "$1" "${options[@]}" --set "networks=$(($3 * 100 / $2))" \
            --set method=neurons --set seed=6
        files+=("$data")
    fi
}

# finite_size_range NEURONS LIMIT SHIFT: six values of phi around LIMIT + SHIFT / N, over which about
# a tenth to nine tenths of the networks are active.
finite_size_range() {
    LC_ALL=C awk -v n="$1" -v limit="$2" -v shift="$3" 'BEGIN {
        middle = limit + shift / n
        printf "{from: %.5f, to: %.5f, count: 6}", middle - 1.6 / sqrt(n), middle + 1.6 / sqrt(n)
    }'
}

recipe_finite-size-exponents() {
    local size networks guess gamma limit shift files=()
    for size in 100 200 400 800 1600 3200 10000 100000 1000000 10000000; do
        networks=$((size < 400 ? 100000 : 30000000 / size))
        finite_size_run finite-size-bias "$size" "$networks"
        finite_size_run finite-size-bias "$size" "$networks" --set gamma=0 --set phi=20 --set mu=-40
    done
    # Each gamma, with the rough limit and shift that trial runs gave. They only place the points.
    for guess in '0 2.4462 13' '0.5 2.1399 12' '1 1.2554 22'; do
        read -r gamma limit shift <<<"$guess"
        for size in 100 200 400 1000 3000 10000 30000 100000 1000000; do
            networks=$((size < 1000 ? 10000 : size < 1000000 ? 5000000 / size : 20))
            finite_size_run finite-size-transition "$size" "$networks" --set "gamma=$gamma" \
                --set "phi=$(finite_size_range "$size" "$limit" "$shift")"
        done
    done
    finite_size_script finite-size-exponents "$results/tables" "$scratch/laws.png" "${files[@]}"
    keep_image "$scratch/laws.png" finite-size-exponents
}

recipe_finite-size-theories() {
    local gamma files=()
    for gamma in 0 0.5 1; do
        simulate "finite-size-$gamma" --set theory=none
        files+=("${data:?}")
        if [ "$gamma" = 1 ]; then
            table finite-size-1 scaling
            figure finite-size-1 --kind scaling
        fi
        predict "finite-size-$gamma" --set neurons=1000 --set theory_samples=4194304
        files+=("$data")
    done
    finite_size_script finite-size "$results/tables/finite-size.csv" "$scratch/failure.png" \
        "${files[@]}"
    keep_image "$scratch/failure.png" finite-size
    predict finite-size-bias --set theory_samples=33554432
    table finite-size-dmft
}
