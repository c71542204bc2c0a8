name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  # The formatters and linters are those of Debian 12.
  check:
    runs-on: ubuntu-latest
    container: debian:bookworm
    steps:
      - run: apt-get update && apt-get install -y git make
      - uses: actions/checkout@v4
      - run: .ci/run

  versions:
    runs-on: ubuntu-latest
    container: debian:trixie
    strategy:
      fail-fast: false
      matrix:
        postgresql: [15, 16, 17, 18, 19]
    env:
      VERSION: ${{ matrix.postgresql }}
    steps:
      - name: Install PostgreSQL
        run: |
          apt-get update
          apt-get install -y ca-certificates git make postgresql-common
          /usr/share/postgresql-common/pgdg/apt.postgresql.org.sh -y -v "$VERSION"
          apt-get install -y "postgresql-$VERSION" "postgresql-server-dev-$VERSION"
      - uses: actions/checkout@v4
      - run: make test-versions VERSIONS="$VERSION" WERROR=1
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: logs-${{ matrix.postgresql }}
          path: build/versions/*/build/test

  cassert:
    runs-on: ubuntu-latest
    container: debian:trixie
    steps:
      - run: apt-get update && apt-get install -y git make
      - uses: actions/checkout@v4
      - run: make test-cassert WERROR=1
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: logs-cassert
          path: build/cassert/*/build/test

  package:
    runs-on: ubuntu-latest
    container: debian:trixie
    steps:
      - run: apt-get update && apt-get install -y git make
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - run: make demo test-install
