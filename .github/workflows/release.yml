name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write

defaults:
  run:
    shell: bash

env:
  GH_TOKEN: ${{ github.token }}
  GH_REPO: ${{ github.repository }}

jobs:
  draft:
    runs-on: ubuntu-latest
    steps:
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes --verify-tag

  binary:
    needs: draft
    strategy:
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - name: Build, try and pack
        run: |
          name="btacheck-$GITHUB_REF_NAME-$(rustc --print host-tuple)"
          cargo install --locked --path . --profile dist --root "$name" --no-track
          "$name/bin/btacheck" check models --deny-warnings --quiet
          "$name/bin/btacheck" man "$name/share/man/man1"
          cp -R LICENSE README.md docs models "$name"
          tar -czf "$name.tar.gz" "$name"
          gh release upload "$GITHUB_REF_NAME" "$name.tar.gz"

  publish:
    needs: binary
    runs-on: ubuntu-latest
    steps:
      - run: |
          gh release download "$GITHUB_REF_NAME" --pattern '*.tar.gz'
          sha256sum -- *.tar.gz > SHA256SUMS
          gh release upload "$GITHUB_REF_NAME" SHA256SUMS
          gh release edit "$GITHUB_REF_NAME" --draft=false
