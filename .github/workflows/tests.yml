# The public data are not available here, so the tests that need them are skipped.
name: Tests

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
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      # The browser tests use the Chrome that comes with each system.
      - name: Run the checks and the tests
        if: runner.os == 'Linux'
        run: QPMSI_CHROMIUM="$(command -v google-chrome)" .ci/run
      - name: Run the tests
        if: runner.os != 'Linux'
        run: python run.py test
