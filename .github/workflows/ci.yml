name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  everything:
    name: .ci/run
    runs-on: ubuntu-latest
    # The Debian release whose BOLT, clang and Spin the tests were written against.
    container: rust:bookworm
    steps:
      - uses: actions/checkout@v7
      - run: .ci/run

  least-rust:
    name: The least Rust version
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - name: Check with the version that Cargo.toml names
        run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install "$version" --profile minimal
          cargo "+$version" check --locked --all-targets

  platforms:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      # The other tests need a POSIX shell, or a compiler that makes ELF files.
      - run: cargo test --locked --lib --test theory --test layout
      - run: cargo run --locked -- check models --deny-warnings --quiet

  dependencies:
    name: Licences and sources
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: cargo install --locked cargo-deny
      - run: cargo deny --locked check licenses sources
