name: wheels

# The wheels are kept with the workflow's run. Nothing is published.
on:
  push:
    tags: ["v*"]
  pull_request:
    paths: [python/**, pyproject.toml, Cargo.*, .github/workflows/wheels.yml]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          # manylinux2014 needs only glibc 2.17, which the oldest clusters have.
          - { os: ubuntu-latest, target: x86_64 }
          - { os: ubuntu-24.04-arm, target: aarch64 }
          - { os: macos-latest, target: universal2-apple-darwin }
          - { os: windows-latest, target: x64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: "2014"
          rust-toolchain: stable
          args: --release --strip --out dist
      - name: Try it
        run: |
          python -m pip install dist/*.whl
          cd "$RUNNER_TEMP"
          volery run vicsek --steps 10 --engine cpu
          python -c "import volery; print(volery.Simulation('couzin', engine='cpu').run(10).stats)"
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
