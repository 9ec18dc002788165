// An outcome is 'ok', or the name of the error or signal that an attempt ended in.
const { constants } = require('node:os');

const KILLED = 180;
const nameIn = (table, number) => Object.keys(table).find((name) => table[name] === number);

/** The outcome for a probe's number. */
function outcomeOf(number) {
  if (number === 0) return 'ok';
  return nameIn(constants.errno, number) ?? nameIn(constants.signals, number - KILLED) ?? `errno ${number}`;
}

/** The outcomes in the output of the probe program. */
function outcomesIn(stdout) {
  return (stdout.match(/^\d+$/gm) ?? []).map((line) => outcomeOf(Number(line)));
}

function codeOf(error) {
  if (typeof error.code !== 'string' || error.code.startsWith('ERR_')) throw error;
  return error.code;
}

/** The outcome of a function; a promise of it if the function is async. */
function outcome(action) {
  try {
    const result = action();
    return result instanceof Promise ? result.then(() => 'ok', codeOf) : 'ok';
  } catch (error) {
    return codeOf(error);
  }
}

module.exports = { outcome, outcomeOf, outcomesIn };
