"""`snakemake --logger tanteo`. Snakemake finds a plugin by the name of its package."""

from tanteo.study.logger import LogHandler

__all__ = ["LogHandler"]
