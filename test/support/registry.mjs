// An npm registry on the loopback interface, serving packages that a test describes.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';

const BLOCK = 512;

function tarEntry(name, text) {
  const content = Buffer.from(text);
  const header = Buffer.alloc(BLOCK);
  const octal = (value, digits) => value.toString(8).padStart(digits, '0');
  header.write(name, 0, 100);
  header.write(`${octal(0o755, 7)}\0${octal(0, 7)}\0${octal(0, 7)}\0`, 100);
  header.write(`${octal(content.length, 11)}\0${octal(0, 11)}\0${' '.repeat(8)}0`, 124);
  header.write(`ustar\0${'00'}`, 257);
  const checksum = header.reduce((sum, byte) => sum + byte, 0);
  header.write(`${octal(checksum, 6)}\0`, 148);
  return Buffer.concat([header, content, Buffer.alloc((BLOCK - (content.length % BLOCK)) % BLOCK)]);
}

function tarball(files) {
  const entries = Object.entries(files).map(([name, text]) => tarEntry(`package/${name}`, text));
  return gzipSync(Buffer.concat([...entries, Buffer.alloc(2 * BLOCK)]));
}

function publish(documents, url, { files = {}, packed, ...fields }) {
  const manifest = { version: '1.0.0', ...fields };
  const { name, version, scripts = {} } = manifest;
  const archive = packed ?? tarball({ 'package.json': JSON.stringify(manifest), ...files });
  const path = `${name}/-/${version}.tgz`;
  const integrity = `sha512-${createHash('sha512').update(archive).digest('base64')}`;
  const hasInstallScript = ['preinstall', 'install', 'postinstall'].some((stage) => stage in scripts);
  const release = { ...manifest, hasInstallScript, dist: { tarball: url + path, integrity } };
  documents.set(path, archive);
  const { versions, time } = JSON.parse(documents.get(name) ?? '{}');
  const document = {
    name,
    'dist-tags': { latest: version },
    versions: { ...versions, [version]: release },
    // pnpm holds back what is new.
    time: { ...time, [version]: '2020-01-01T00:00:00Z' },
  };
  documents.set(name, JSON.stringify(document));
}

/**
 * Serves each package: the fields of its package.json, and either `files` (name to text) or a `packed` tarball.
 * The server runs in this process, so start npm asynchronously.
 *
 * `env` points npm at the registry and keeps it from asking any other; `requests` lists the paths fetched.
 * With a `token`, it answers 401 to whoever does not bring that.
 */
export async function startRegistry(packages, { token } = {}) {
  const documents = new Map();
  const requests = [];
  const server = createServer((request, response) => {
    const path = decodeURIComponent(request.url.slice(1));
    requests.push(path);
    if (token && request.headers.authorization !== `Bearer ${token}`)
      return response.writeHead(401).end('{}');
    const type = path.endsWith('.tgz') ? 'application/octet-stream' : 'application/json';
    response.writeHead(documents.has(path) ? 200 : 404, { 'content-type': type });
    response.end(documents.get(path) ?? '{"error":"not found"}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const url = `http://127.0.0.1:${port}/`;
  for (const description of packages) publish(documents, url, description);

  const env = {
    npm_config_registry: url,
    npm_config_noproxy: '127.0.0.1',
    npm_config_audit: 'false',
    npm_config_fund: 'false',
    npm_config_update_notifier: 'false',
    npm_config_fetch_retries: '0',
  };
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { url, port, env, requests, close };
}
