import { invocation } from './invocation';

/**
 * The bundle for launches without rules lacks the functions that only rules need, and has this in their place
 * (scripts/build/without-rules.mjs). Planning changes nothing, so the whole command can begin again.
 */
export function startOver(): never {
  (require('./main') as typeof import('./main')).main(invocation());
  process.exit();
}
