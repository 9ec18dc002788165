import { noPeer, type Peer, readPeer } from '../host/socket-peer';
import { addon } from '../kernel/addon';
import { invalidArgument } from '../model/errors';

/** A `net.Socket`, spelt so that the declarations need none of Node's. */
export interface NetSocket {
  readonly connecting: boolean;
  readonly destroyed: boolean;
}

const LAST_DESCRIPTOR = 0x7fffffff;

export function descriptorOf(socket: number | NetSocket): number {
  addon();
  if (typeof socket === 'number' && Number.isInteger(socket)) {
    // The kernel would cut a larger number down to that of another descriptor.
    return socket < 0 || socket > LAST_DESCRIPTOR ? -1 : socket;
  }
  const { Socket } = require('node:net') as typeof import('node:net');
  if (!(socket instanceof Socket))
    throw invalidArgument('the socket', 'a net.Socket or a descriptor', socket);
  if (socket.destroyed) throw noPeer('EBADF', 'the socket is closed');
  const descriptor = (socket as { _handle?: { fd?: number } | null })._handle?.fd ?? -1;
  if (descriptor < 0) throw noPeer('ENOTCONN', 'the socket is not connected');
  return descriptor;
}

/**
 * Who is at the other end of a unix socket. The kernel vouches for it.
 *
 * @example
 * createServer((socket) => (peerOf(socket).uid === 0 ? serve(socket) : socket.destroy())).listen(path);
 */
export function peerOf(socket: number | NetSocket): Peer {
  return readPeer(descriptorOf(socket));
}
