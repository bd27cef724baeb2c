name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      # The oldest Node that we support, on the Debian release that has Postgres 15 and Chromium as packages.
      image: node:20-bookworm
      # The tests kill processes, and something has to reap the orphans.
      options: --init --shm-size=1g
    steps:
      - uses: actions/checkout@v4
      # The checkout belongs to another user than the container's root.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
