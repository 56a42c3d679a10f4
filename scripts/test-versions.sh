#!/bin/sh
# Runs the tests that depend most on the server against the oldest and newest versions.
set -eu

run() {
  env "$@" vitest run --exclude 'packages/engine-*/**' --exclude 'examples/**' \
    test/conformance.test.js test/bulk-inserts test/scripts test/faults/prepared-statements \
    packages/core/test/schema packages/core/test/migrate packages/collection/test/tables
}

run BADGER_TEST_ENGINES=postgres,mysql BADGER_TEST_POSTGRES_VERSION=12 BADGER_TEST_MYSQL_VERSION=5.7
run BADGER_TEST_ENGINES=mysql BADGER_TEST_MYSQL_VERSION=9
