name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-22.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mamba-org/setup-micromamba@v2
      - name: Remove the runner's MySQL, which conflicts with MariaDB's packages
        run: sudo apt-get purge -y 'mysql-server*' 'mysql-client*' && sudo rm -rf /var/lib/mysql
      - name: Let root use the checkout
        run: sudo git config --system --add safe.directory '*'
      - run: sudo env "PATH=$PATH" .ci/run
