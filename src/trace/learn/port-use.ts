// The ports that a run used.

import { readProcFile } from '../../linux/kernel/proc-files';
import type { PortObject } from '../../model/language/ports';
import type { PortTarget } from '../need';

export interface LearnedPortRule {
  readonly object: PortObject;
  readonly isPrivileged: boolean;
  /** It stands for ports that the kernel picks anew in each run. */
  readonly isPicked: boolean;
}

const USUAL_PICKS = '32768 60999';

export class PortUse {
  readonly #ports = { tcp: new Set<number>(), udp: new Set<number>() };
  readonly #privileged = new Set<string>();
  readonly #bound = new Set<number>();
  readonly #picked = new Set<number>();
  readonly #sockets = { tcp: 0, udp: 0 };
  #usesPicked = false;

  /** A program can learn a port that the kernel picked only by asking for it. */
  wasTold(port: number): void {
    if (port !== 0 && !this.#bound.has(port)) this.#picked.add(port);
  }

  use({ protocol, use, port }: PortTarget): void {
    if (use === 'socket') this.#sockets[protocol]++;
    // libc sorts a name's addresses by such connections, and does without if it must.
    else if (protocol === 'udp' && use === 'connect' && port === 0) this.#sockets.udp--;
    else if (!this.#picked.has(port)) this.#ports[protocol].add(port);
    else if (protocol === 'tcp') this.#usesPicked = true;
    else this.#ports.udp.add(0);
    if (use === 'bind') this.#bound.add(port);
  }

  usePrivileged({ protocol, port }: PortTarget): void {
    this.#privileged.add(`${port}/${protocol}`);
  }

  finish(): LearnedPortRule[] {
    const rules: LearnedPortRule[] = [];
    for (const protocol of ['tcp', 'udp'] as const) {
      const ports = [...this.#ports[protocol]].sort((a, b) => a - b);
      // Without any rule, the socket could not even be made.
      if (ports.length === 0 && this.#sockets[protocol] > 0) ports.push(0);
      for (const port of ports) {
        const isPrivileged = this.#privileged.has(`${port}/${protocol}`);
        const { object, isPrivileged: wasPrivileged } = rules.at(-1) ?? {};
        const follows =
          object?.protocol === protocol &&
          object.last === port - 1 &&
          port > 1 &&
          isPrivileged === wasPrivileged;
        if (follows) rules.pop();
        rules.push({
          object: { kind: 'port', first: follows ? object.first : port, last: port, protocol },
          isPrivileged,
          isPicked: false,
        });
      }
    }
    if (!this.#usesPicked) return rules;
    const [first = 0, last = 0] = (readProcFile('sys/net/ipv4/ip_local_port_range') ?? USUAL_PICKS)
      .trim()
      .split(/\s+/)
      .map(Number);
    return [
      ...rules,
      { object: { kind: 'port', first, last, protocol: 'tcp' }, isPrivileged: false, isPicked: true },
    ];
  }
}
