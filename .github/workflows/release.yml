# Adds the offline folder for Windows to each release.
name: Offline folder

on:
  release:
    types: [published]

permissions:
  contents: write

jobs:
  build:
    runs-on: windows-latest
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Build it
        run: |
          curl --fail --location --output python.zip https://www.python.org/ftp/python/3.11.9/python-3.11.9-embed-amd64.zip
          python -m installer.offline python.zip dist/QPMSI
          python -m zipfile --create QPMSI-Windows-offline.zip dist/QPMSI
      - name: Try it
        working-directory: dist/QPMSI
        run: python/python.exe run.py select --example
      - name: Add it to the release
        run: gh release upload "$GITHUB_REF_NAME" QPMSI-Windows-offline.zip
        env:
          GH_TOKEN: ${{ github.token }}
