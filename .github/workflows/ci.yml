name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      # Ubuntu forbids user namespaces by default. The sandbox's tests and those that mount need them.
      - run: sudo sysctl --ignore -w kernel.apparmor_restrict_unprivileged_userns=0
      # The tests take MySQL and Valkey from conda-forge.
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run

  macos:
    runs-on: macos-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      # No GNU tools: users have the system's own sh, sed and find. A test that needs Linux is skipped, and says why.
      - run: brew install fish git-lfs mariadb micromamba pre-commit tmux
      - run: sh build/ensure.sh packages
      - run: npm test
      - run: npm run --silent torture -- --short --seed ci
