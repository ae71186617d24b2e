# Read only under `--software-deployment-method conda`, in a clone. Snakemake builds it from a copy
# in .snakemake/conda, so the project is two folders up.
channels: [conda-forge]
dependencies:
  - python>=3.11
  - pip
  - pip: ["-r ../../requirements.txt", "../.."]
