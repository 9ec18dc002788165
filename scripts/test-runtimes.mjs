// Runs the suite on other versions of Node: npm run test:runtimes -- [22] [24] [26] [arguments of scripts/test.mjs]
import { spawnSync } from 'node:child_process';
import { dirname } from 'node:path';
import { fetchNode } from './fetch/npm.mjs';

const MAJORS = ['22', '24', '26'];
const words = process.argv.slice(2);
const isMajor = (word) => /^\d+$/.test(word);
const majors = words.some(isMajor) ? words.filter(isMajor) : MAJORS;
const rest = words.filter((word) => !isMajor(word));

for (const node of await Promise.all(majors.map((major) => fetchNode(major)))) {
  const env = { ...process.env, PATH: `${dirname(node)}:${process.env.PATH}` };
  const version = spawnSync(node, ['--version'], { encoding: 'utf8' }).stdout.trim();
  const { status } = spawnSync(node, ['scripts/test.mjs', ...rest], { env, stdio: 'inherit' });
  console.log(`Node ${version}: ${status === 0 ? 'passed' : 'FAILED'}`);
  if (status !== 0) process.exitCode = 1;
}
