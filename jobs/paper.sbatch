#!/bin/bash
# The paper's ten cases as an array, each in runs/<case>. From the project's top folder:
#
#     sbatch jobs/paper.sbatch [--set ...]
#
# ---- Site settings: the environment and the launcher are those of jobs/run.sbatch ----
#SBATCH --job-name=wigglewave-paper
#SBATCH --array=0-9
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=500M
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
# ---- End of site settings ----

cases=({B,C}{10,30,60,90,120})
exec bash jobs/run.sbatch "inputs/${cases[$SLURM_ARRAY_TASK_ID]}.yaml" "$@"
