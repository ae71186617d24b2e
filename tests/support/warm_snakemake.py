"""Snakemake, with each job's script forked from a process that has imported the libraries.

Importing them is most of a small job's time. The DAG, the scripts and their separate processes
are the real ones.
"""

import multiprocessing
import os
import runpy
from contextlib import nullcontext
from subprocess import CalledProcessError

PRELOADED = [
    "snakemake.logging",
    "tanteo.study.jobs",
    "tanteo.inputs.read",
    "tanteo.methods.equilibrium.comparison",
    "tanteo.methods.pricing.outcome",
    "tanteo.study.outputs",
    "pkgutil",
]


def fork_script(self, fname, edit=False):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    job = context.Process(target=runpy.run_path, args=(str(fname), None, "__main__"))
    job.start()
    with benchmarked(job.pid, self.bench_record) if self.bench_record else nullcontext():
        job.join()
    if job.exitcode:
        raise CalledProcessError(job.exitcode, fname)


if __name__ == "__main__":
    import gc

    gc.set_threshold(200_000)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as Snakemake sets it for a job

    from snakemake.benchmark import benchmarked
    from snakemake.cli import main
    from snakemake.script import PythonScript

    PythonScript.execute_script = fork_script
    main()
