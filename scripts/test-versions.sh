#!/bin/sh
# Runs the tests that depend most on the server against the oldest and newest versions.
set -eu

run() {
  vitest run --mode all --exclude 'packages/engine-*/**' --exclude 'examples/**' "$@" \
    test/conformance/on- test/bulk-inserts test/faults/prepared-statements \
    packages/core/test/schema packages/core/test/migrate packages/collection/test/tables
}

export BADGER_TEST_ENGINES=postgres BADGER_TEST_POSTGRES_VERSION=12
run

export BADGER_TEST_ENGINES=mysql
for BADGER_TEST_MYSQL_VERSION in 5.7 9; do
  export BADGER_TEST_MYSQL_VERSION
  run test/scripts
done
