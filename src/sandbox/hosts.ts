// Puts the supervisors' questions to `askHost`, remembers its answers, and looks up the names that it has allowed.

import { lookup } from 'node:dns/promises';
import { encodeMessage, type HostQuestion } from '../channel/messages';
import type { Host } from '../host/host';
import { type ResolverSettings, readResolverSettings } from '../host/resolver-files';
import { HOST_ANSWER, MESSAGE, VERDICT } from '../kernel/layouts/channel';
import { encodeRows } from '../kernel/struct';
import { refuseValue } from '../model/errors';
import {
  ALL_IPV4,
  formatNetwork,
  networkHolds,
  piecesOfAddress,
  readNetwork,
} from '../model/language/addresses';
import type { HostRequest, SandboxOptions } from './types';

/** In milliseconds. A supervisor waits longer, to leave time for the look-up. */
const ANSWER_TIME = 60_000;
export const SUPERVISORS_PATIENCE = ANSWER_TIME + 30_000;
const ADDRESS_LIFETIME = 10_000;
/** Beyond so many open questions, a host is refused unasked. Beyond so many answers, the oldest is forgotten. */
const [MOST_OPEN, MOST_REMEMBERED] = [64, 10_000];

interface Decision {
  isAllowed: Promise<boolean>;
  addresses?: { readonly list: Promise<bigint[]>; readonly until: number };
}

const isIPv4 = (bits: bigint): boolean => networkHolds(ALL_IPV4, { bits, prefix: 128 });

/** The resolver would take a name such as `0x7f.1` for an address. */
const isPlainName = (name: string): boolean =>
  /^[\w-]+(\.[\w-]+)*$/.test(name) && !/(^|\.)(\d+|0x[\da-f]*)$/.test(name);

async function addressesOf(name: string): Promise<bigint[]> {
  try {
    const found = await lookup(name, { all: true });
    return found.map(
      ({ address, family }) => readNetwork(family === 6 ? `[${address}]` : address, refuseValue).bits,
    );
  } catch {
    return [];
  }
}

export class HostQuestions {
  readonly #askHost: NonNullable<SandboxOptions['askHost']>;
  readonly #resolver: ResolverSettings;
  readonly #decisions = new Map<string, Decision>();
  #open = 0;

  constructor(askHost: NonNullable<SandboxOptions['askHost']>, host: Host) {
    [this.#askHost, this.#resolver] = [askHost, readResolverSettings(host, {})];
  }

  /**
   * The name that the program has asked for. Where resolvers try the search domains first, as in Kubernetes, that try
   * gets a placeholder too.
   */
  asTyped(name: string): string {
    const { searchDomains, dots } = this.#resolver;
    const [first] = searchDomains;
    const stem = first !== undefined && name.endsWith(`.${first}`) ? name.slice(0, -first.length - 1) : '';
    return stem.includes('.') && stem.split('.').length <= dots ? stem : name;
  }

  /** The message that answers it. */
  async answer(question: HostQuestion): Promise<Uint8Array> {
    const { id } = question;
    const to = await this.#destinationOf(question);
    const row =
      typeof to === 'bigint'
        ? { id, verdict: VERDICT.ALLOWED, address: piecesOfAddress(to, 16, 8) }
        : { id, verdict: VERDICT[to] };
    return encodeMessage(MESSAGE.ANSWER, encodeRows(HOST_ANSWER, [row]));
  }

  async #destinationOf({ name, address, port }: HostQuestion): Promise<bigint | 'REFUSED' | 'UNREACHABLE'> {
    if (name !== undefined && !isPlainName(name)) return 'REFUSED';
    const host = name
      ? this.asTyped(name)
      : formatNetwork({ bits: address, prefix: 128 }).replace(/[[\]]/g, '');
    const decision = this.#decisionOn({ host, port });
    if (!decision || !(await decision.isAllowed)) return 'REFUSED';
    if (name === undefined) return address;
    if (!decision.addresses || decision.addresses.until < performance.now())
      decision.addresses = { list: addressesOf(host), until: performance.now() + ADDRESS_LIFETIME };
    const list = await decision.addresses.list;
    if (list.includes(address)) return address;
    return list.find((real) => isIPv4(real) === isIPv4(address)) ?? 'UNREACHABLE';
  }

  #decisionOn(request: HostRequest): Decision | undefined {
    const key = `${request.host} ${request.port}`;
    const known = this.#decisions.get(key);
    if (known || this.#open >= MOST_OPEN) return known;
    if (this.#decisions.size >= MOST_REMEMBERED)
      this.#decisions.delete(this.#decisions.keys().next().value as string);
    const decision: Decision = {
      isAllowed: new Promise((resolve) => {
        const timer = setTimeout(resolve, ANSWER_TIME, false).unref();
        void this.#ask(request).then((isAllowed) => {
          clearTimeout(timer);
          resolve(isAllowed);
          // An answer that comes too late still counts for the next connection.
          decision.isAllowed = Promise.resolve(isAllowed);
        });
      }),
    };
    this.#open++;
    void decision.isAllowed.then(() => this.#open--);
    this.#decisions.set(key, decision);
    return decision;
  }

  async #ask(request: HostRequest): Promise<boolean> {
    const askHost = this.#askHost;
    try {
      return (await askHost(request)) === true;
    } catch {
      return false;
    }
  }
}
