// A web server that starts as root, becomes nobody, and holds net_privaddr only while it binds.
//
//   sudo node examples/server.mjs [port] [address]
import { once } from 'node:events';
import { createServer } from 'node:http';
import { current, lower, restrict, withPrivileges } from 'ppriv';

const [port = '80', address = '127.0.0.1'] = process.argv.slice(2);
const SERVING = 'basic,!file_write,!proc_exec,!proc_fork';

// Of root's powers only net_privaddr is kept, and that one is off until it is needed.
restrict(`${SERVING},net_privaddr`, { user: 'nobody' });
lower('net_privaddr');

const server = createServer((_request, response) => response.end(`${current()}\n`));
await withPrivileges('net_privaddr', () => once(server.listen(Number(port), address), 'listening'));

// The port is ours now, so the privilege can go for good.
restrict(SERVING);
console.log(`serving http://${address}:${server.address().port}/ as uid ${process.getuid()}`);
