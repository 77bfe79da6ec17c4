name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  make:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      UCX_TLS: self,sm,tcp  # MPICH's UCX may otherwise pick a runner's RDMA device, and abort
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]  # the oldest that is supported, and the newest with all wheels
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: make lint docs run
      # With CI set, a test fails if it lacks root, VTK or a second MPI. Here it may be skipped.
      - run: env -u CI make test test-slow
