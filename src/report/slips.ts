// The English for slips, and for items without effect.
import { printable, shown } from '../model/errors';
import type { IdleItem } from '../model/language/idle-items';
import type { Slip } from '../model/language/slips';
import { formatVariableRule } from '../model/language/variable-rule';

const codePointOf = (text: string): string =>
  `U+${(text.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')}`;

/** What was likely meant. `noun` is what the text was read as. */
export function describeSlip({ code, text }: Slip, noun: 'path' | 'name' | 'address'): string {
  const isPart = `${shown(text)} is part of the ${noun}`;
  switch (code) {
    case 'next-item':
      return `${isPart}; put a comma between items`;
    case 'comment':
      return `${isPart}; a comment starts with a blank and #, and only a policy file has comments`;
    case 'separator':
      return `${isPart}; give each ${noun} a rule of its own, and put only a comma between items`;
    case 'two-paths':
      return 'this is read as one path; give each path a rule of its own';
    case 'quotes':
      return `quotes are part of the ${noun}; leave them out`;
    case 'variable':
      return 'only a policy file has variables, written $NAME; ~ is the home folder';
    case 'home':
      return 'only ~ and ~/ at the start of a path, and not from a variable, stand for a home folder';
    case 'url':
      return `${isPart}; write the path alone, not a URL`;
    case 'host':
      return 'this is read as a path; a host or a port takes {net_access}';
    case 'abstract-socket':
      return 'this is read as a path; a rule cannot name an abstract socket';
    case 'backslash':
      return `the backslash in ${shown(text)} only quotes the next character; put / between folders, and each rule on one line`;
    case 'invisible':
      return `the ${noun} has the invisible character ${codePointOf(text)}; type it again`;
    case 'pattern':
      return `${shown(text)} is no pattern here; only ${noun === 'path' ? 'a * at the end' : 'a plain *'} stands for other text`;
    case 'stray-sign':
      return `${isPart}; leave it out`;
    case 'other-spelling':
      return `did you mean ${shown(text)}? Letter case and the form of each character count`;
    case 'no-prefix-length':
      return `only the one address ${text} is denied; for a network, add its prefix length, as in 192.0.2.0/24`;
  }
}

function exampleFor(name: string): string {
  if (name === 'net_access') return 'api.example:443/tcp for one host, or {net_access}:*/tcp for all of TCP';
  return name === 'net_privaddr' ? '443/tcp' : '/srv/* for one tree, or /* for all';
}

function whyIdle(item: IdleItem): string {
  switch (item.code) {
    case 'confined':
      return `${item.name} has no effect: ${item.profile ?? 'a grant beside it'} confines it to what rules name; leave it out, or write {${item.name}}:${exampleFor(item.name)}`;
    case 'socket-type':
      return `${item.name} has no effect: beside @loopback, a profile that has it, or a rule on net_access, only TCP and UDP sockets can be made`;
    case 'given-back':
      return `taking away ${item.name} has no effect: a keyword such as basic gives it back; put the keyword first, in the same list`;
    case 'left-out':
      return `${item.name} has no effect: a policy or another -r leaves it out, and a -r with a keyword only narrows; give it a -r of its own`;
    case 'variable-denied':
      return `${formatVariableRule(item.rule)}: no effect: ${item.denial.profile ? `${item.denial.profile}'s ` : ''}${formatVariableRule(item.denial)} covers it, and wins over every grant`;
    case 'variable-slip':
      return `${formatVariableRule(item.rule)}: it names no variable that is set; ${describeSlip(item.slip, 'name')}`;
  }
}

export function describeIdleItem(item: IdleItem): string {
  const { origin }: { origin?: string; code?: string } = 'rule' in item ? item.rule : item;
  return printable((origin === undefined ? '' : `${origin}: `) + whyIdle(item));
}
