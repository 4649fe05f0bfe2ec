// The first step of every npm script: installs the dependencies and strips the types from the source into dist/.
// It is JavaScript because nothing that could compile it is installed yet.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const DIST = join(ROOT, 'dist');
const SOURCE_FOLDERS = ['shared', 'near', 'protocols', 'indexer', 'node', 'client', 'localnet', 'cli', 'scripts'];
const NOT_SOURCE = /\.(test|d)\.ts$|(^|[\\/])(testing|node_modules)[\\/]/;
const OUTPUT = /\.(js|d\.ts)$/;

/**
 * @param {string} path
 * @returns {Record<string, { version?: string, optional?: boolean }>}
 */
function lockedPackages(path) {
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {};
}

/** @returns {boolean} */
function isInstalled() {
  const installed = lockedPackages(join(ROOT, 'node_modules', '.package-lock.json'));
  return Object.entries(lockedPackages(join(ROOT, 'package-lock.json'))).every(
    ([path, wanted]) => path === '' || wanted.optional || installed[path]?.version === wanted.version,
  );
}

/** @returns {void} */
function install() {
  console.error('Installing dependencies…');
  const { status } = spawnSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error', {
    cwd: ROOT,
    shell: true,
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * @param {string} base
 * @returns {string[]} The paths in the source folders under `base`, relative to it.
 */
function pathsUnder(base) {
  return SOURCE_FOLDERS.filter((folder) => existsSync(join(base, folder))).flatMap((folder) =>
    readdirSync(join(base, folder), { recursive: true, encoding: 'utf8' }).map((path) => join(folder, path)),
  );
}

/**
 * Removes what was built from a source that is gone, since it would otherwise be packed.
 * @returns {void}
 */
function removeStaleOutputs() {
  for (const path of pathsUnder(DIST).filter((path) => OUTPUT.test(path))) {
    if (!existsSync(join(ROOT, path.replace(OUTPUT, '.ts')))) rmSync(join(DIST, path), { force: true });
  }
}

/** @returns {Promise<void>} */
async function transpile() {
  const { build } = await import('esbuild');
  const entryPoints = pathsUnder(ROOT)
    .filter((path) => path.endsWith('.ts') && !NOT_SOURCE.test(path))
    .map((path) => join(ROOT, path));
  const { outputFiles } = await build({ entryPoints, outbase: ROOT, outdir: DIST, target: 'node20', write: false });
  for (const { path, text } of outputFiles) {
    // An unchanged file is left alone, so a build never disturbs a devnet that is starting from this checkout.
    if (existsSync(path) && readFileSync(path, 'utf8') === text) continue;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }
}

if (!isInstalled()) install();
removeStaleOutputs();
await transpile();
