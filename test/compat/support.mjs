import assert from 'node:assert/strict';
import layer from '../../dist/process-layer.cjs';

/** Sets errno to a value that no call gives, so that a test sees whether the next call touches it. */
export function markErrno() {
  layer.withErrno(null, () => {
    throw { code: 'EMARK' };
  });
}

/** Checks a call's result, and that it set errno to EINVAL. */
export function assertInvalid(call, failure, told = `${call}`) {
  markErrno();
  assert.deepEqual([call(), layer.errno()], [failure, 'EINVAL'], told);
}

/** Values that are right for no parameter. */
export const JUNK = [undefined, {}, [], Symbol('junk'), 1n, 0.5, Number.NaN, () => {}, Object.create(null)];
