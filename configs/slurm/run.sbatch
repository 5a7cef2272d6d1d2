#!/usr/bin/env bash
# usage: sbatch [SBATCH OPTION]... run.sbatch STUDY.yaml [QUENCH OPTION]...
#
# Runs a study on the job's tasks, and requeues itself at each time limit until it is finished.
# It gives up after two tries in a row that make no progress.
# In a job array that counts from 0, each task runs one shard. $QUENCH names the program.
#
#SBATCH --job-name=quench
#SBATCH --time=04:00:00
#SBATCH --cpus-per-task=8
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

job=$SLURM_JOB_ID
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
    job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    set -- "$@" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
fi

# Open MPI needs PMIx, which is often not the site's default. $SLURM_MPI_TYPE is srun's --mpi.
if [ -z "${SLURM_MPI_TYPE:-}" ] && [ "${SLURM_NTASKS:-$SLURM_JOB_NUM_NODES}" -gt 1 ] &&
    command -v ompi_info >/dev/null && srun --mpi=list 2>&1 | grep -qw pmix; then
    export SLURM_MPI_TYPE=pmix
fi

messages=$(mktemp) || exit
exec 3> >(tee "$messages" >&2)
copier=$!

warned=false step=
trap 'warned=true; [ -z "$step" ] || kill -USR1 "$step"' USR1
# Some releases of srun do not inherit --cpus-per-task.
srun --kill-on-bad-exit --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    "${QUENCH:-quench}" run --resume "$@" 2>&3 3>&- &
step=$!
exec 3>&-
! $warned || kill -USR1 "$step"

# A signal ends a wait early, but not the step.
while kill -0 "$step" 2>/dev/null; do
    wait "$step"
done
wait "$step"
status=$?
wait "$copier"

advanced=false
if grep -qE 'quench: stopped (on request|at --max-time); all work' "$messages"; then
    advanced=true
fi
rm -f "$messages"

# This file tells the next try that the last one made no progress.
marker=quench-$job.stalled
stalled=false
[ ! -e "$marker" ] || stalled=true
rm -f "$marker"

# When rank 0 exits with 75, srun may kill the other ranks and report that instead.
if [ "$status" = 75 ] || { $warned && [ "$status" -gt 128 ]; }; then
    if ! $advanced && { $stalled || ! touch "$marker"; }; then
        echo "run.sbatch: job $job makes no progress, so it is not requeued. A try must be long" \
            "enough for one step of a network, one point's theory or summary, or a top-up." \
            "Submit it again with a longer --time, or a longer --max-time if it has one." >&2
        exit 1
    fi
    scontrol requeue "$job"
fi
exit "$status"
