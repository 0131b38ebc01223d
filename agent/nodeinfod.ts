#!/usr/bin/env node
// Node 24 names its process MainThread, even with --title, and that is what top and pgrep would see.
if (process.argv0.endsWith('/nodeinfod')) process.title = 'nodeinfod';

// The build joins daemon/main.ts and all that it imports into this one file.
const load = process.getBuiltinModule('node:module').createRequire(__filename);

void (load('./nodeinfod.cjs') as typeof import('./daemon/main.js')).main(process.argv.slice(2));
