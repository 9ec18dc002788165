// What must hold for any input to the two parsers. Each check gives the shape of the outcome, by which the
// fuzzer tells an input that reached something new.
import assert from 'node:assert/strict';
import model from '../dist/model-layer.cjs';

const { formatRule, parseSpec, PrivError, PrivSet, printable, readPolicy } = model;
const SOURCE = { file: 'p', variables: { HOME: '/h', ODD: 'a,b*\\#\n$HOME', PORT: '80', EMPTY: '' } };

function attempt(parse) {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof PrivError)) throw error;
    assert.equal(error.code, 'EINVAL');
    assert.equal(error.message, printable(error.message), 'the message could steer a terminal');
    assert.ok(error.message.length < 2000, 'the message is too long to read');
    return { error };
  }
}

const withoutOrigin = (rules) => rules.map(({ origin, written, heading, ...rule }) => rule);
const meaning = ({ set, rules, error }) => error?.message ?? [set.bits, withoutOrigin(rules)];

const checkedSets = new Set();

function checkSet(set) {
  if (checkedSets.has(set.bits)) return;
  checkedSets.add(set.bits);
  for (const style of ['portable', 'literal', 'short']) {
    assert.equal(PrivSet.parse(set.format(style)).format('literal'), set.format('literal'), style);
  }
}

function checkResult({ set, rules }) {
  checkSet(set);
  for (const rule of withoutOrigin(rules)) {
    const text = formatRule(rule);
    assert.deepEqual(parseSpec(text).rules, [rule], `as a specification: ${text}`);
    if (!text.isWellFormed()) continue;
    const { rules: again } = readPolicy(Buffer.from(`${text}\n`), SOURCE);
    assert.deepEqual(withoutOrigin(again), [rule], `as a policy: ${text}`);
  }
}

function shapeOf({ rules, error }) {
  if (error) return error.message.replace(/".*"|\d+/g, '');
  const shapes = rules.map(({ deny, privileges, object: { path = '', first, last, ...rest } }) => [
    deny,
    privileges === 'all',
    Object.values(rest),
    /[^\w/]/.exec(path)?.[0].replace(/[^\0-~]/, 'wide'),
  ]);
  return `${Math.min(rules.length, 3)} ${shapes.at(-1)}`;
}

export function checkSpec(bytes) {
  const text = bytes.toString();
  const exact = attempt(() => PrivSet.parse(text));
  const outcome = attempt(() => parseSpec(text));
  for (const { error } of [exact, outcome]) if (error) assert.ok(text.endsWith(error.rest));
  if (!exact.error) assert.deepEqual(meaning(outcome), meaning({ set: exact, rules: [] }));
  if (!outcome.error) checkResult(outcome);
  return shapeOf(outcome);
}

export function checkPolicy(bytes) {
  const read = (source) => attempt(() => readPolicy(source, SOURCE));
  const outcome = read(bytes);
  if (outcome.error) assert.match(outcome.error.message, /^p(:[1-9]\d*:[1-9]\d*)?: /);
  else checkResult(outcome);

  const text = bytes.toString();
  if (!/[\0\ufeff\ufffd]/.test(text)) {
    const utf16 = () => Buffer.from(`\ufeff${text}`, 'utf16le');
    const twins = [Buffer.from(`\ufeff${text}`), utf16(), utf16().swap16()];
    if (!text.includes('\r')) twins.push(Buffer.from(text.replaceAll('\n', '\r\n')));
    for (const twin of twins) assert.deepEqual(meaning(read(twin)), meaning(outcome), twin.toString('hex'));
  }
  return shapeOf(outcome);
}
