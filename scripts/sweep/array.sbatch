#!/bin/sh
#SBATCH --job-name=saddlepass-sweep
#SBATCH --array=0-19
#SBATCH --cpus-per-task=1
#SBATCH --time=00:05:00
# Submit from the folder that holds scripts/, with saddlepass on the PATH.
exec saddlepass run scripts/sweep/job.rhai --threads 1 --set job="$SLURM_ARRAY_TASK_ID"
