#!/bin/bash
# Validates runs once their job has succeeded, and fails if any of them does not pass:
#
#     job=$(sbatch --parsable jobs/run.sbatch inputs/C10.yaml)
#     sbatch --dependency=afterok:$job jobs/validate.sbatch runs/C10
#
# ---- Site settings ----
#SBATCH --job-name=wigglewave-validate
#SBATCH --ntasks=1
#SBATCH --mem=4G
#SBATCH --time=00:30:00
#SBATCH --kill-on-invalid-dep=yes
VENV=${VENV:-.venv}
# ---- End of site settings ----

: "${1:?usage: sbatch jobs/validate.sbatch RUN_DIR...}"

status=0
for run in "$@"; do
  echo "== $run"
  "$VENV/bin/python" -m analytic validate "$run" || status=1
done
exit $status
