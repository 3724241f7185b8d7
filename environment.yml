# conda supplies Python. The packages come from pyproject.toml, at the versions in requirements.lock.
name: expertkm
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[book,lab,test]
