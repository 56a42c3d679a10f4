#!/usr/bin/env node
// Not in dist/, because a package manager links only a command that exists before the build.
import '../dist/main.js'
