// Writes what each entry exports to api/. With --check, fails where a report differs from the code.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { ENTRIES } from './build/bundle.mjs';

const WORK = resolve('.cache/api');
const check = process.argv.includes('--check');
const declarations = Object.values(ENTRIES).map((source) => `${WORK}/types/${source}.d.ts`);

function configure(name, index) {
  const configObject = {
    projectFolder: process.cwd(),
    mainEntryPointFilePath: declarations[index],
    newlineKind: 'lf',
    compiler: {
      overrideTsconfig: {
        compilerOptions: { target: 'es2022', module: 'node16', types: ['node'] },
        files: declarations,
      },
    },
    apiReport: {
      enabled: true,
      reportFileName: name,
      reportFolder: resolve('api'),
      reportTempFolder: WORK,
      // A type that users can reach is part of the interface, whether or not it has a name of its own there.
      includeForgottenExports: true,
    },
    messages: { compilerMessageReporting: { default: { logLevel: 'error' } } },
  };
  return ExtractorConfig.prepare({ configObject, packageJsonFullPath: resolve('package.json') });
}

const { exports: exported } = JSON.parse(readFileSync('package.json', 'utf8'));
for (const file of Object.values(exported).flatMap((target) => target.require ?? [])) {
  if (!(basename(file, '.cjs') in ENTRIES)) throw new Error(`${file} is exported and has no report`);
}

rmSync(WORK, { recursive: true, force: true });
mkdirSync('api', { recursive: true });
const tsc = ['node_modules/typescript/bin/tsc', '--emitDeclarationOnly', '--outDir', `${WORK}/types`];
execFileSync(process.execPath, tsc, { stdio: 'inherit' });

const configs = Object.keys(ENTRIES).map(configure);
const compilerState = CompilerState.create(configs[0]);
const messageCallback = (message) => {
  message.handled = message.logLevel === 'info' || message.messageId.startsWith('console-api-report-');
};
for (const config of configs) {
  const result = Extractor.invoke(config, { localBuild: !check, compilerState, messageCallback });
  const report = `api/${config.reportConfigs[0].fileName}`;
  if (result.apiReportChanged) {
    console.log(
      check ? `${report} differs from the code: run "npm run api" and review the change` : `wrote ${report}`,
    );
  }
  if (!result.succeeded) process.exitCode = 1;
}
