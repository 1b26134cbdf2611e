name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        target: [lint, test, test-postgres, test-chaos, check-deploy, check-upgrade]
    steps:
      - uses: actions/checkout@v5
        with:
          # check-upgrade installs the releases from the history.
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Require Docker, so that the service tests take their Kafka from a container
        if: matrix.target == 'test'
        run: |
          make install
          .venv/bin/python -c 'from tests.support.kafka import docker_answers; assert docker_answers()'
      - if: matrix.target == 'check-deploy'
        run: sudo apt-get update && sudo apt-get install --yes --no-install-recommends prometheus
      - if: matrix.target != 'lint'
        run: sudo apt-get update && sudo apt-get install --yes --no-install-recommends postgresql
      - run: make ${{ matrix.target }}

  compose:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: bash tests/deploy/smoke.sh
