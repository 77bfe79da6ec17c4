#!/bin/bash
# Runs one case to its end, however many jobs that takes. From the project's top folder:
#
#     sbatch jobs/run.sbatch inputs/C10.yaml [--output DIR] [--set ...]
#
# Before the time limit it checkpoints and requeues itself. After a real failure it stops.
#
# ---- Site settings: also add --partition and --account if your site needs them ----
#SBATCH --job-name=wigglewave
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=500M
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
# module load openmpi hdf5
VENV=${VENV:-.venv}
LAUNCH=${LAUNCH:-srun --mpi=pmi2}  # --mpi=pmix for most builds of Open MPI
MOST_REQUEUES=${MOST_REQUEUES:-100}
# ---- End of site settings ----

: "${1:?usage: sbatch jobs/run.sbatch INPUT [options]}"

# A requeued job runs this from the top, and --restart also serves for the first start.
$LAUNCH "$VENV/bin/python" -m wigglewave run "$@" --restart &
launcher=$!

# B: signals only this shell. TERM comes from scancel or preemption, and reaches the ranks too.
trap 'kill -USR1 $launcher' USR1
trap 'cancelled=yes' TERM
while kill -0 $launcher 2>/dev/null; do wait $launcher; done  # a trap cuts `wait` short
wait $launcher
status=$?

if [[ $status == 75 && -z $cancelled ]]; then
  if ((${SLURM_RESTART_COUNT:-0} >= MOST_REQUEUES)); then
    echo "not finished after $MOST_REQUEUES requeues; submit again to continue" >&2
    exit $status
  fi
  # An array's last task shares its id with the whole array, so name the task.
  task=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
  echo "requeueing"
  scontrol requeue "${task:-$SLURM_JOB_ID}"
fi
exit $status
