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

# Submitted from inside another job, this one inherits that job's settings, and srun would apply
# them. So they are dropped, and this job's own come from SLURM. Give srun's options in LAUNCH.
inherited='MEM_|CPU_BIND|CPUS_PER|[GT]RES|GPU|N[A-Z]+_PER_|THREADS|HINT|DIST|EXACT|EXCL|OVER|LABEL|STEP'
unset $(compgen -e | grep -E "^((SLURM|SRUN)_($inherited)|PMI_(FD|JOBID|RANK|SIZE)$)")
read -r _ task requeues cpus per_node < <(
  squeue --noheader --jobs "$SLURM_JOB_ID" \
    --Format=JobID,JobArrayID,RestartCnt,cpus-per-task,NTPerNode | grep "^$SLURM_JOB_ID "
)
((cpus > 1)) && export SLURM_CPUS_PER_TASK=$cpus
((per_node > 0)) && export SLURM_NTASKS_PER_NODE=$per_node
# An array's last task shares its id with the whole array, so `task` has the form 123_4 there.
# Should squeue not answer, the variables have to serve.
: "${task:=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_JOB_ID:+_$SLURM_ARRAY_TASK_ID}}"
: "${requeues:=${SLURM_RESTART_COUNT:-0}}"

# USR1 warns of the time limit, and TERM comes from scancel or preemption. The run hears of them
# through a file, because not every launcher passes signals on.
WIGGLEWAVE_STOP_FILE=$(mktemp "$PWD/.wigglewave-stop-XXXXXX" 2>/dev/null || mktemp)
export WIGGLEWAVE_STOP_FILE
trap 'echo SIGUSR1 >"$WIGGLEWAVE_STOP_FILE"' USR1
trap 'echo SIGTERM >"$WIGGLEWAVE_STOP_FILE"; cancelled=yes' TERM

(
  trap '' USR1 TERM  # a launcher that is a shell script would die of them, and end the job
  # A requeued job runs this from the top, and --restart also serves for the first start.
  exec $LAUNCH "$VENV/bin/python" -m wigglewave run "$@" --restart
) &
launcher=$!
while kill -0 $launcher 2>/dev/null; do wait $launcher; done  # a trap cuts `wait` short
wait $launcher
status=$?
trap '' USR1
trap 'cancelled=yes' TERM
rm -f "$WIGGLEWAVE_STOP_FILE"

if [[ $status == 75 && -z $cancelled ]]; then
  if ((requeues >= MOST_REQUEUES)); then
    echo "not finished after $MOST_REQUEUES requeues; submit again to continue" >&2
    exit $status
  fi
  echo "requeueing"
  scontrol requeue "$task"
fi
exit $status
