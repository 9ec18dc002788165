// As much of node:test and node:assert as the model's vector tests use, for a page. Results go to its body.

export function test(name, body) {
  let outcome = 'ok';
  try {
    body();
  } catch (error) {
    outcome = `not ok (${error.message})`;
  }
  document.body.append(`${outcome}: ${name}\n`);
}

function canonical(_key, value) {
  if (typeof value === 'bigint') return `${value}n`;
  return value?.constructor === Object ? sorted(value) : value;
}

const sorted = (record) => Object.fromEntries(Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1)));

function deepEqual(actual, expected, message = '') {
  const [got, wanted] = [actual, expected].map((value) => JSON.stringify(value, canonical));
  if (got !== wanted) throw new Error(`${got} is not ${wanted} ${message}`);
}

function throws(call, expected, message) {
  let thrown = {};
  try {
    call();
  } catch (error) {
    thrown = error;
  }
  for (const key of Object.keys(expected)) deepEqual(thrown[key], expected[key], message);
}

export default { deepEqual, equal: deepEqual, throws };
