import { PrivError } from '../errors';

export const MAX_SPEC_BYTES = 1024 * 1024;
export const MAX_RULES = 10_000;
export const TOO_MANY_RULES = 'more than 10,000 rules';
export const FEWER_RULES = 'that is the limit; one rule on a folder can stand for all that is in it';

/** The length in UTF-8; or, for text that is plainly too long, some number over the limit. */
export function sizeInBytes(text: string): number {
  if (text.length > MAX_SPEC_BYTES) return text.length;
  let size = text.length;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit >= 0x80) size += unit < 0x800 || (unit >= 0xd800 && unit < 0xe000) ? 1 : 2;
  }
  return size;
}

export function checkSpecSize(what: string, bytes: number): void {
  if (bytes > MAX_SPEC_BYTES) throw new PrivError('EINVAL', `${what} is larger than the limit of 1 MiB`);
}
