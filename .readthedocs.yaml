version: 2

build:
  os: ubuntu-24.04
  tools:
    python: "3.11"
  jobs:
    pre_build:
      - jupyter-book config sphinx .  # writes conf.py from _config.yml

sphinx:
  configuration: conf.py
  fail_on_warning: true

python:
  install:
    - requirements: requirements.lock
    - method: pip
      path: .
      extra_requirements: [book]
