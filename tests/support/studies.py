"""Small studies, run through Snakemake."""

from tests.support.cases import TWO_FIRMS, write_case
from tests.support.commands import snakemake

SWEEP = """
study: s
case: case
scenarios:
  base:
    theta: [0, 4]
    penalties: [0.1]
    scale: {cost: {gas: [1, 1.5]}}
"""


def lay_out(folder, config, tables=TWO_FIRMS):
    write_case(folder / "case", **tables)
    (folder / "config").mkdir()
    (folder / "config/config.yaml").write_text(config, encoding="utf-8")
    return folder


def run_study(folder, config, tables=TWO_FIRMS):
    snakemake(lay_out(folder, config, tables))
    return folder / "results/s"
