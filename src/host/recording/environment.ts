import { pathToBytes } from '../../kernel/byte-path';
import type { Environment } from '../host';
import type { Journal } from './journal';

/** Only the variables that the planner reads count. */
export function recordedEnvironment(environment: Environment, journal: Journal): Environment {
  const read = (name: string | symbol): string | undefined => {
    if (typeof name === 'symbol') return undefined;
    const value = environment[name];
    const [subject, detail] = [pathToBytes(`${name}=`), pathToBytes(value ?? '')];
    if (/:[^/].*@|:\/\/.*[@?]/.test(value ?? '') && !value?.startsWith('/'))
      journal.noteUncheckable(`${name} may hold a password`);
    journal.note({ kind: 'variable', subject, args: [Number(value !== undefined)], detail });
    return value;
  };
  return new Proxy(environment, {
    get: (_, name) => read(name),
    has: (_, name) => read(name) !== undefined,
    getOwnPropertyDescriptor: (_, name) =>
      read(name) === undefined ? undefined : Reflect.getOwnPropertyDescriptor(environment, name),
    ownKeys() {
      journal.noteUncheckable('the plan rests on the whole environment');
      return Reflect.ownKeys(environment);
    },
  });
}
