"""A look at the cluster before the first job, where the Slurm plugin would hang in silence."""

import re
import shutil
import subprocess

from spotwind.errors import InputError

# The plugin asks for the state of its jobs at least this often [s].
_LONGEST_PAUSE = 180


def check_cluster(status_command: str) -> None:
    """Refuse a cluster on which the end of a job could go unnoticed."""
    if not shutil.which("sbatch"):
        raise InputError("sbatch is not on the PATH: use --profile slurm on a Slurm login node")
    try:
        shown = subprocess.run(
            ["scontrol", "show", "config"], capture_output=True, text=True, timeout=30, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"Slurm does not answer: {error}") from error
    if shown.returncode:
        raise InputError(f"Slurm does not answer: {' '.join(shown.stderr.split())}")
    if problem := status_problem(shown.stdout, status_command):
        raise InputError(problem)


def status_problem(slurm_config: str, status_command: str) -> str:
    """Why `status_command` cannot follow jobs, given the output of `scontrol show config`."""
    if re.search(r"^AccountingStorageType\s*=.*slurmdbd", slurm_config, re.MULTILINE):
        return ""
    if status_command != "squeue":
        return "this Slurm keeps no accounts, so sacct is blind: set slurm-status-command: squeue"
    age = re.search(r"^MinJobAge\s*=\s*(\d+)", slurm_config, re.MULTILINE)
    if age and int(age[1]) <= _LONGEST_PAUSE:
        return (
            f"this Slurm keeps no accounts and has MinJobAge = {age[1]} s, so finished jobs could "
            "go unseen: ask for a MinJobAge of 300 s, or use --profile local inside one batch job"
        )
    return ""
