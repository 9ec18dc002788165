// This end of the channel to the supervisor: the step that asks for one, and its messages. It does no I/O.

import type { Step } from '../kernel/encode';
import {
  CHANNEL,
  CHANNEL_FLAG,
  HOST_QUESTION,
  LEFT_OUT,
  MESSAGE,
  MESSAGE_HEAD,
  REFUSAL_FLAG,
  REFUSAL_RECORD,
  REFUSED,
  TABLE,
} from '../kernel/layouts/channel';
import { NO_ENTRY } from '../kernel/layouts/entries';
import { encodeRows, offsetOf, sizeOf } from '../kernel/struct';
import { formatNetwork } from '../model/language/addresses';

export interface ChannelOptions {
  /** The launcher's end, or `PLANNERS_SOCKET`. */
  readonly descriptor: number;
  /** How many of each kind are sent. Without it, all are. */
  readonly mostRefusals?: number | undefined;
  /** Each refusal with `awaitsSeen` must then be answered with a `SEEN`. */
  readonly waitsForReader?: boolean;
  readonly endsWithReader?: boolean;
}

/** It may stand anywhere before the exec, in a plan that has a parent and a supervisor. */
export function channelStep(options: ChannelOptions): Step {
  const { descriptor, mostRefusals = 0, waitsForReader, endsWithReader } = options;
  const flags =
    (waitsForReader ? CHANNEL_FLAG.WAITS_FOR_READER : 0) |
    (endsWithReader ? CHANNEL_FLAG.ENDS_WITH_READER : 0);
  const bytes = encodeRows(CHANNEL, [{ descriptor, flags, most_refusals: mostRefusals }]);
  return { op: 'table', id: TABLE.CHANNEL, bytes };
}

export const encodeMessage = (kind: number, body: Uint8Array = new Uint8Array()): Uint8Array =>
  Buffer.concat([encodeRows(MESSAGE_HEAD, [{ kind, size: body.length }]), body]);

/** A refusal as the supervisor sent it. Paths and names are bytes, one in each character. */
export type RefusalRecord = { readonly pid: number; readonly awaitsSeen: boolean } & (
  | {
      readonly kind: 'read' | 'write' | 'socket';
      /** A real path, or a NUL and the name of an abstract socket. */
      readonly path: string;
      /** The id of the denial, unless only a grant is lacking. */
      readonly entry: number | undefined;
      /** The number of the system call. */
      readonly call: number;
      readonly executes: boolean;
    }
  | { readonly kind: 'name'; readonly name: string }
  | {
      readonly kind: 'endpoint';
      /** As a rule spells it. */
      readonly address: string;
      /** The name whose look-up gave that address. */
      readonly name: string | undefined;
      readonly port: number;
      readonly protocol: 'tcp' | 'udp';
      readonly use: 'bind' | 'connect';
    }
);

export type RefusalKind = RefusalRecord['kind'];

/** A connect that waits for an answer. */
export interface HostQuestion {
  readonly id: number;
  /** With IPv4 mapped into IPv6. */
  readonly address: bigint;
  /** The name whose look-up gave that address. */
  readonly name: string | undefined;
  readonly port: number;
}

export type Message =
  | { readonly type: 'refusal'; readonly record: RefusalRecord }
  | { readonly type: 'left out'; readonly kind: RefusalKind; readonly count: number }
  /** `status` is as wait4 gives it. */
  | { readonly type: 'ended'; readonly status: number }
  | { readonly type: 'not started' }
  | { readonly type: 'complaint'; readonly errno: number; readonly text: string }
  | { readonly type: 'timed out' }
  | { readonly type: 'question'; readonly question: HostQuestion };

const KINDS: Readonly<Record<number, RefusalKind>> = {
  [REFUSED.READ]: 'read',
  [REFUSED.WRITE]: 'write',
  [REFUSED.NAME]: 'name',
  [REFUSED.ENDPOINT]: 'endpoint',
  [REFUSED.SOCKET]: 'socket',
};

/** In lower case. A dot within a label is written as in a zone file, so that it cannot pass for another name. */
function nameFromWire(wire: string): string {
  const labels: string[] = [];
  for (let at = 0, size = wire.charCodeAt(0); size > 0; at += 1 + size, size = wire.charCodeAt(at))
    labels.push(wire.slice(at + 1, at + 1 + size).replace(/[.\\]/g, '\\$&'));
  return labels.join('.').replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

function readRefusal(body: Buffer): RefusalRecord {
  const at = (field: (typeof REFUSAL_RECORD)[number][0]): number => offsetOf(REFUSAL_RECORD, field);
  const kind = KINDS[body.readUInt8(at('kind'))] as RefusalKind;
  const has = (flag: number): boolean => (body.readUInt8(at('flags')) & flag) !== 0;
  const common = { pid: body.readInt32LE(at('pid')), awaitsSeen: has(REFUSAL_FLAG.AWAITS_SEEN) };
  const object = body.toString('latin1', at('object'));
  if (kind === 'name') return { ...common, kind, name: nameFromWire(object) };
  if (kind === 'endpoint') {
    const bits = BigInt(`0x${body.toString('hex', at('address'), at('object'))}`);
    return {
      ...common,
      kind,
      address: formatNetwork({ bits, prefix: 128 }),
      name: nameFromWire(object) || undefined,
      port: body.readUInt16LE(at('port')),
      protocol: has(REFUSAL_FLAG.UDP) ? 'udp' : 'tcp',
      use: has(REFUSAL_FLAG.BINDS) ? 'bind' : 'connect',
    };
  }
  const entry = body.readInt32LE(at('entry'));
  return {
    ...common,
    kind,
    path: object,
    entry: entry === NO_ENTRY ? undefined : entry,
    call: body.readInt32LE(at('call')),
    executes: has(REFUSAL_FLAG.EXECUTES),
  };
}

function readQuestion(body: Buffer): HostQuestion {
  const at = (field: (typeof HOST_QUESTION)[number][0]): number => offsetOf(HOST_QUESTION, field);
  return {
    id: body.readUInt32LE(at('id')),
    address: BigInt(`0x${body.toString('hex', at('address'), at('name'))}`),
    name: nameFromWire(body.toString('latin1', at('name'))) || undefined,
    port: body.readUInt32LE(at('port')),
  };
}

function readMessage(kind: number, body: Buffer): Message {
  switch (kind) {
    case MESSAGE.REFUSAL:
      return { type: 'refusal', record: readRefusal(body) };
    case MESSAGE.LEFT_OUT:
      return {
        type: 'left out',
        kind: KINDS[body.readUInt32LE(offsetOf(LEFT_OUT, 'kind'))] as RefusalKind,
        count: Number(body.readBigUInt64LE(offsetOf(LEFT_OUT, 'count'))),
      };
    case MESSAGE.ENDED:
      return { type: 'ended', status: body.readInt32LE(0) };
    case MESSAGE.NOT_STARTED:
      return { type: 'not started' };
    case MESSAGE.COMPLAINT:
      return { type: 'complaint', errno: body.readInt32LE(0), text: body.toString('utf8', 4) };
    case MESSAGE.TIMED_OUT:
      return { type: 'timed out' };
    case MESSAGE.QUESTION:
      return { type: 'question', question: readQuestion(body) };
    default:
      throw new RangeError(`the supervisor has sent a message of the unknown kind ${kind}`);
  }
}

/** Turns the channel's bytes into messages, wherever they were cut. */
export class MessageReader {
  #rest: Buffer = Buffer.alloc(0);

  /** It keeps no hold on `chunk`. */
  read(chunk: Uint8Array): Message[] {
    const bytes = Buffer.concat([this.#rest, chunk]);
    const messages: Message[] = [];
    let at = 0;
    for (const headSize = sizeOf(MESSAGE_HEAD); at + headSize <= bytes.length; ) {
      const end = at + headSize + bytes.readUInt32LE(at + offsetOf(MESSAGE_HEAD, 'size'));
      if (end > bytes.length) break;
      messages.push(readMessage(bytes.readUInt32LE(at), bytes.subarray(at + headSize, end)));
      at = end;
    }
    this.#rest = bytes.subarray(at);
    return messages;
  }
}
