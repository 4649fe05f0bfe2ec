import { fileURLToPath } from 'node:url';
import { catalogues, honestRuns } from './catalogue/index.js';
import { runCommand } from './command.js';

// This file runs from dist/scripts/mutants/.
const root = fileURLToPath(new URL('../../..', import.meta.url));

await runCommand({ root, catalogues, honestRuns }, process.argv.slice(2));
