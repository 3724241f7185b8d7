# conda supplies Python, and pip the rest. Every version comes from requirements.lock.
name: expertkm
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.lock
      # The book rests on these six. pyproject.toml lists all that it needs.
      - jupyter-book
      - numpy
      - pandas
      - matplotlib
      - scipy
      - pyreadr
      - --editable .[book,lab,test]
