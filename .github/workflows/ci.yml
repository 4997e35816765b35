name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install llvmpipe, which some tests compare with
        run: sudo apt-get update && sudo apt-get install -y libegl-dev libgl-dev libgl1-mesa-dri
      - run: .ci/run
  other-platforms:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-14, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python -m pip install -e ".[test]"
      - run: rasterizer render campfire -o campfire.gif
      - run: rasterizer compile
      - run: pytest -q -n auto
  wheels:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-22.04, levels: "x86-64-v3,x86-64-v4", count: 2 }
          - { os: windows-latest, levels: "x86-64-v3,x86-64-v4", count: 2 }
          - { os: ubuntu-22.04-arm, levels: "", count: 1 }
          - { os: macos-14, levels: "", count: 1 }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python -m pip wheel --no-deps -w dist .
        env:
          RASTERIZER_CPU: ${{ matrix.levels }}
      - name: Count the kernels, since the build ships none if compiling fails
        run: |
          kernels=$(git grep -h '^@kernel' rasterizer | wc -l)
          shipped=$(python -m zipfile -l dist/*.whl | grep -c jit/compiled/)
          test "$shipped" -eq $((kernels * ${{ matrix.count }}))
      - name: Render from the wheel, with no compiler
        run: |
          python -m pip install dist/*.whl
          cd "$RUNNER_TEMP"
          NUMBA_DISABLE_JIT=1 rasterizer render campfire --frame 30
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
