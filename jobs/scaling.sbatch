#!/bin/bash
# Strong scaling: a short stretch of one case on 1, 2, 4 ... ranks, up to the whole allocation.
# Prints each run's time split. From the project's top folder:
#
#     sbatch jobs/scaling.sbatch inputs/C10.yaml [--set ...]
#
# ---- Site settings ----
#SBATCH --job-name=wigglewave-scaling
#SBATCH --ntasks=64
#SBATCH --exclusive
#SBATCH --time=00:30:00
# module load openmpi hdf5
VENV=${VENV:-.venv}
LAUNCH=${LAUNCH:-srun --mpi=pmi2}
SIMULATED=${SIMULATED:-200 s}
# ---- End of site settings ----

set -eo pipefail
: "${1:?usage: sbatch jobs/scaling.sbatch INPUT [options]}"

# Submitted from inside another job, this one inherits that job's settings, and srun would apply
# them. So they are dropped, and this job's own come from SLURM. Give srun's options in LAUNCH.
inherited='MEM_|CPU_BIND|CPUS_PER|[GT]RES|GPU|N[A-Z]+_PER_|THREADS|HINT|DIST|EXACT|EXCL|OVER|LABEL|STEP'
unset $(compgen -e | grep -E "^((SLURM|SRUN)_($inherited)|PMI_(FD|JOBID|RANK|SIZE)$)")

for ((ranks = 1; ranks <= SLURM_NTASKS; ranks *= 2)); do
  split=$($LAUNCH -n $ranks "$VENV/bin/python" -m wigglewave run "$@" --set "time.end=$SIMULATED" \
    --output "runs/scaling-$SLURM_JOB_ID" --overwrite | grep '^time split')
  printf '%5d ranks, %s\n' $ranks "$split"
done
