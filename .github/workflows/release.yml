# Builds everything that a release holds, and keeps it as the run's artifacts. It publishes nothing.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    container: rust:1.95-bookworm
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: rustup target add aarch64-unknown-linux-gnu
      - run: release/make
      - name: Test the wheel for x86-64
        shell: bash
        run: MPS_WHEEL=$(echo "$PWD"/dist/*x86_64.whl) tests/python/run
      - uses: actions/upload-artifact@v4
        with:
          name: linux
          path: dist

  image:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: docker build --tag "mps:${GITHUB_REF_NAME//\//-}" .
      - run: docker save mps | gzip >mps-image.tar.gz
      - uses: actions/upload-artifact@v4
        with:
          name: image
          path: mps-image.tar.gz

  wheels:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: macos-14, target: aarch64-apple-darwin, runs: true }
          - { os: macos-14, target: x86_64-apple-darwin, runs: false }
          - { os: windows-2022, target: x86_64-pc-windows-msvc, runs: true }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    env:
      RUSTUP_TOOLCHAIN: "1.95"
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup toolchain install 1.95 --profile minimal --no-self-update --target "$TARGET"
      - run: pip install "maturin>=1.9.3,<2"
      - run: python release/notices.py >LICENSE-THIRD-PARTY
      - run: maturin build --release --target "$TARGET" --out dist
      - name: Draw a figure with the wheel
        if: matrix.runs
        run: |
          pip install dist/*.whl
          python -c 'import mpsmap; mpsmap.Map({"type": "Point", "coordinates": [25, 60]}).figure("figure.pdf")'
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist
