# conda env create -f environment.yml && conda activate workbench && workbench lab
name: workbench
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  # The compiled packages come from conda-forge, which builds them for more systems than PyPI.
  - matplotlib-base>=3.10
  - numba>=0.60
  - numpy>=2
  - obspy>=1.5
  - pandas>=2.2
  - scipy>=1.13
  - pip
  # The rest is listed in pyproject.toml. That includes segyio, since conda-forge's is too old and
  # has no build for Apple silicon.
  - pip:
      - --editable .
