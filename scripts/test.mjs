// Runs the tests: `npm test`, or `npm test -- cli e2e/crashes` for the paths that hold a word.
// With --deploy it runs test/deploy/ instead: the slow proofs of the deployment files.
// Each file is a node:test process of its own, so that it can be given its own read store.
import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { register } from 'tsx/esm/api';
import { bundleOf, bundleTests } from './test-bundles.mjs';

const TIME_LIMIT = 'test/support/time-limit.ts';
const MEMORY_FOLDER = '/dev/shm';
const TIMES_FILE = '.cache/test-times.json';
const DEPLOY = process.argv.includes('--deploy');
const FILE_LIMIT_SECONDS = DEPLOY ? 900 : 200;
const CAUSE_LINES = 30;
const COUNTS = ['tests', 'pass', 'fail', 'cancelled', 'skipped', 'todo'];

// Most files spend their time waiting for a timeout or a restart.
const concurrency = DEPLOY
  ? 1
  : Number(process.env.SIGNALBOX_TEST_CONCURRENCY) || Math.min(2 * availableParallelism(), 16);

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
register();
const { mongoSkipReason, startMongo } = await import('../test/support/mongod.ts');
const { SHORT_LIFE } = await import('../test/support/process.ts');

/** Scratch folders in memory make fsync free. No test depends on a disk: kill -9 loses no page. */
function useMemoryForScratch() {
  try {
    const { bavail, bsize } = fs.statfsSync(MEMORY_FOLDER);
    const forbidsPrograms = /^\S+ \/dev\/shm \S+ \S*noexec/m.test(
      fs.readFileSync('/proc/mounts', 'utf8'),
    );
    if (bavail * bsize > 4 * 1024 ** 3 && !forbidsPrograms) process.env.TMPDIR ??= MEMORY_FOLDER;
  } catch {
    // Not Linux.
  }
}

function findFiles(filters) {
  return fs
    .readdirSync('test', { recursive: true })
    .map((path) => `test/${path.replaceAll('\\', '/')}`)
    .filter((file) => file.endsWith('.test.ts') && file.startsWith('test/deploy/') === DEPLOY)
    .filter((file) => !filters.length || filters.some((word) => `./${file}`.includes(word)));
}

function storeFor(file, hasMongo) {
  if (!hasMongo || !file.startsWith('test/e2e/')) return 'sqlite';
  return process.env.SIGNALBOX_TEST_STORE ?? 'mongodb';
}

function readTimes() {
  try {
    return JSON.parse(fs.readFileSync(TIMES_FILE, 'utf8'));
  } catch {
    return {};
  }
}

/** Slowest first, by the last run. Without one, the folders that are usually slow go first. */
function planJobs(files, hasMongo, times) {
  const guess = (file) => (/^test\/(e2e|cli|agent|properties|store|chaos)\//.test(file) ? 20 : 1);
  const seconds = ({ file }) => times[file] ?? guess(file) + fs.statSync(file).size / 10_000;
  return files
    .map((file) => ({ file, store: storeFor(file, hasMongo) }))
    .map((job) => ({ ...job, name: `${job.file}${job.store === 'mongodb' ? ' (MongoDB)' : ''}` }))
    .sort((first, second) => seconds(second) - seconds(first));
}

async function runJob(job, env) {
  const began = Date.now();
  const quickTests = DEPLOY
    ? []
    : ['--require', SHORT_LIFE, '--import', `./${bundleOf(TIME_LIMIT)}`];
  const preloads = ['--enable-source-maps', ...quickTests];
  const child = spawn(process.execPath, [...preloads, '--test-reporter=spec', bundleOf(job.file)], {
    env: { ...env, SIGNALBOX_TEST_STORE: job.store },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: FILE_LIMIT_SECONDS * 1000,
    killSignal: 'SIGKILL',
  });
  const stop = () => child.kill('SIGKILL');
  process.on('exit', stop);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
    });
  }
  const code = await new Promise((resolve) => child.on('close', resolve));
  process.off('exit', stop);
  if (child.killed) output += `\n✖ the file did not end within ${FILE_LIMIT_SECONDS} s\n`;
  return { ...job, ...readReport(output, code), seconds: (Date.now() - began) / 1000 };
}

/** Takes the file's own summary out of its output, to be added to the closing one. */
function readReport(output, code) {
  const counts = Object.fromEntries(COUNTS.map((name) => [name, 0]));
  const summaryLine = new RegExp(`^ℹ (${COUNTS.join('|')}|suites|duration_ms) ([\\d.]+)\n`, 'gm');
  const report = output.replace(summaryLine, (_line, name, count) => {
    counts[name] = Number(count);
    return '';
  });
  // A file that crashed, or ended before its summary, has failed though no test says so.
  const failed = code !== 0 || counts.tests === 0;
  if (failed && counts.fail + counts.cancelled === 0) {
    counts.tests++;
    counts.fail++;
  }
  return { report, counts, failed };
}

async function runAll(jobs, env) {
  const waiting = [...jobs];
  const results = [];
  const work = async () => {
    while (waiting.length > 0) {
      const result = await runJob(waiting.shift(), env);
      console.log(`# ${result.name}, ${result.seconds.toFixed(1)} s\n${result.report}`);
      results.push(result);
    }
  };
  await Promise.all(Array.from({ length: concurrency }, work));
  return results;
}

/** Why a file failed, to be said again at the end, which is all that a cut log shows. */
function causesIn(report) {
  const [, failures = ''] = report.split('✖ failing tests:');
  return failures.trim().split('\n').slice(0, CAUSE_LINES).join('\n');
}

function summarise(results, skipReason) {
  for (const name of COUNTS) {
    console.log(`ℹ ${name} ${results.reduce((sum, { counts }) => sum + counts[name], 0)}`);
  }
  console.log(`ℹ duration_ms ${Math.round(performance.now())}`);
  if (skipReason) console.log(`\nThe MongoDB tests were skipped (${skipReason}).`);
  for (const { name, failed, report } of results) {
    if (failed) console.log(`✖ failed: ${name}\n${causesIn(report)}`);
  }
}

const words = process.argv.slice(2).filter((word) => word !== '--deploy');
const files = findFiles(words);
if (files.length === 0) {
  console.error(`No test file matches: ${words.join(' ')}`);
  process.exit(1);
}
process.setMaxListeners(0);
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

useMemoryForScratch();
await bundleTests([...files, TIME_LIMIT]);
const skipReason = mongoSkipReason();
const times = readTimes();
const jobs = planJobs(files, !skipReason, times);
const mongo = jobs.some(({ store }) => store === 'mongodb') ? await startMongo() : undefined;
const results = await runAll(jobs, {
  ...process.env,
  FORCE_COLOR: undefined,
  NODE_TEST_CONTEXT: undefined,
  // Node parses these at each start, and only the deployment tests reach a registry.
  ...(!DEPLOY && !process.env.MONGODB_URL && { NODE_EXTRA_CA_CERTS: undefined }),
  SIGNALBOX_TEST_MONGODB_URL: mongo?.url,
});
await mongo?.stop();

summarise(results, skipReason);
for (const { file, seconds } of results) times[file] = seconds;
fs.mkdirSync('.cache', { recursive: true });
fs.writeFileSync(TIMES_FILE, JSON.stringify(times, null, 2));
process.exitCode = results.some(({ failed }) => failed) ? 1 : 0;
