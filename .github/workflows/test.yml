name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]
        # check-install takes PyQt6 with the newest dependencies, and PySide6 with the lowest.
        script: [test, check-install]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      # The real test files are other people's. Under CI=true, their absence would be a failure.
      - run: CI=false scripts/${{ matrix.script }}

  desktop:
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
        python: ["3.11", "3.14"]
        include:
          - {python: "3.11", qt: PySide6, resolution: lowest-direct}
          - {python: "3.14", qt: PyQt6, resolution: highest}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Provide OpenGL
        uses: pyvista/setup-headless-display-action@v4
      - name: Install
        run: |
          python -m pip install uv
          uv pip install --system --resolution ${{ matrix.resolution }} --only-binary :all: \
            --requirements pyproject.toml --extra ${{ matrix.qt }}
          uv pip install --system --no-deps .
      - name: Do the jobs in a window
        run: python tests/install/main_job.py ${{ matrix.qt }}
      - name: Run the tests
        if: matrix.resolution == 'highest'
        run: |
          python -m pip install --editable ".[pyqt6,test]"
          CI=false python -m pytest --numprocesses=auto --dist=worksteal
