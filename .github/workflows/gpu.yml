# Needs a self-hosted runner with a CUDA device, the toolkit, and the label "cuda".
name: GPU

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  device:
    runs-on: [self-hosted, linux, cuda]
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - run: scripts/gpu
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: benchmark
          path: build/results
