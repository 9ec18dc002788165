// Writes DNS messages, sound or not, for the tests' own name servers and for the fuzzer.
export const TYPE = { A: 1, CNAME: 5, TXT: 16, AAAA: 28, OPT: 41 };
export const FLAGS = { QUERY: 0x0100, ANSWER: 0x8180, TRUNCATED: 0x0200 };

export const words = (...values) => Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));

/** A name with dots, a list of labels, or bytes that stay as they are. */
export function name(labels) {
  if (Buffer.isBuffer(labels)) return labels;
  const list = Array.isArray(labels) ? labels : labels.split('.');
  return Buffer.from(
    `${list.map((label) => String.fromCharCode(label.length) + label).join('')}\0`,
    'latin1',
  );
}

/** Points to the name in the question. */
export const ASKED = words(0xc00c);

export function record(owner, type, data, kind = 1) {
  return Buffer.concat([name(owner), words(type, kind, 0, 60, data.length), Buffer.from(data)]);
}

export const address = (owner, dotted) => record(owner, TYPE.A, dotted.split('.').map(Number));
export const alias = (owner, target) => record(owner, TYPE.CNAME, name(target));
export const options = (size, data = []) => record([], TYPE.OPT, data, size);

export function message({ id = 1, flags = FLAGS.QUERY, asked, type = TYPE.A, answers = [], extras = [] }) {
  const header = words(id, flags, 1, answers.length, 0, extras.length);
  return Buffer.concat([header, name(asked), words(type, 1), ...answers, ...extras]);
}

/** The id, name and type of a message whose question has no pointer. */
export function questionOf(bytes) {
  const labels = [];
  let at = 12;
  for (; bytes[at]; at += 1 + bytes[at]) labels.push(bytes.toString('latin1', at + 1, at + 1 + bytes[at]));
  return { id: bytes.readUInt16BE(0), asked: labels.join('.'), type: bytes.readUInt16BE(at + 1) };
}
