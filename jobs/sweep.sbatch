#!/bin/bash
# Shares a sweep's points among the job's tasks, on any nodes. From the project's top folder:
#
#     sbatch jobs/sweep.sbatch inputs/C60.yaml --model steady --vary driver.period=10:300:200:log
#
# Each point is kept as soon as it is solved. After the time limit, submit the same command again.
#
# ---- Site settings: also add --partition and --account if your site needs them ----
#SBATCH --job-name=tawas-sweep
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
# module load openmpi
VENV=${VENV:-.venv}
LAUNCH=${LAUNCH:-srun --mpi=pmi2}  # --mpi=pmix for most builds of Open MPI
# ---- End of site settings ----

: "${1:?usage: sbatch jobs/sweep.sbatch INPUT --vary KEY=VALUES [options]}"

# Submitted from inside another job, this one inherits that job's settings, and srun would apply
# them. So they are dropped, and this job's own come from SLURM. Give srun's options in LAUNCH.
inherited='MEM_|CPU_BIND|CPUS_PER|[GT]RES|GPU|N[A-Z]+_PER_|THREADS|HINT|DIST|EXACT|EXCL|OVER|LABEL|STEP'
unset $(compgen -e | grep -E "^((SLURM|SRUN)_($inherited)|PMI_(FD|JOBID|RANK|SIZE)$)")

exec $LAUNCH "$VENV/bin/python" -m analytic sweep "$@" --mpi
