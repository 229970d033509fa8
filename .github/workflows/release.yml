# A tag such as v0.1.0 makes a draft release with the binaries, the site and the VS Code extension,
# and publishes the site on GitHub Pages.
name: Release

on:
  push:
    tags: ["v[0-9]*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  binaries:
    strategy:
      matrix:
        include:
          # The oldest Linux that is not being retired, since a binary needs at least the C library that built it.
          - { runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: windows-2022, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - run: rustup update stable && cargo install --locked cargo-dist@0.34.0
      - run: dist build --artifacts=local --target=${{ matrix.target }} --tag="$GITHUB_REF_NAME"
      - name: Try the binaries
        run: |
          bin=target/${{ matrix.target }}/dist
          "$bin/imp" test examples
          "$bin/impc" examples/sum.imp -o sum.impbc
          "$bin/impvm" sum.impbc --engine native | grep 'sum = 5050'
      - uses: actions/upload-artifact@v7
        with:
          name: release-${{ matrix.target }}
          path: target/distrib/imp-cli-*.*

  site-and-extension:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - run: rustup update stable && .ci/check-playground && .ci/check-extension
        env:
          CHROMIUM: /usr/bin/google-chrome
      - run: mkdir out && tar -C web/dist -czf out/playground.tar.gz . && cp editors/vscode/imp.vsix out
      - uses: actions/upload-artifact@v7
        with:
          name: release-web
          path: out
      - uses: actions/upload-pages-artifact@v5
        with:
          path: web/dist

  release:
    needs: [binaries, site-and-extension]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: release-*
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes ./*
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}

  pages:
    needs: release
    runs-on: ubuntu-24.04
    permissions:
      pages: write
      id-token: write
    environment: github-pages
    steps:
      - uses: actions/deploy-pages@v5
