// The coding agents that the profiles are checked with.
import { rmSync, symlinkSync } from 'node:fs';
import { cached, output } from './cache.mjs';

const SPECS = ['@anthropic-ai/claude-code@2.1.358', '@openai/codex@0.177.3', '@google/gemini-cli@0.72.0'];

/** A folder whose `node_modules/.bin` has `claude`, `codex` and `gemini`. */
export const fetchAgents = () =>
  cached(SPECS.join('+').replace(/[/@]/g, '-'), async (draft) => {
    const options = ['--prefix', draft, '--ignore-scripts', '--no-audit', '--no-fund'];
    await output('npm', ['install', ...options, ...SPECS], { cwd: draft });
    // Its install script would put the native program in the place of a stub.
    const command = `${draft}/node_modules/.bin/claude`;
    rmSync(command);
    symlinkSync(`../@anthropic-ai/claude-code-linux-${process.arch}/claude`, command);
  });
