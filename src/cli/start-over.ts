import { invocation } from './invocation';

/**
 * The bundles for simple launches lack some functions, and have this in their place
 * (scripts/build/left-out.mjs). Planning changes nothing, so the whole command can begin again.
 */
export function startOver(): never {
  (require('./main') as typeof import('./main')).main(invocation());
  process.exit();
}
