// The entry of dist/trace.cjs, which an ordinary launch does not load.
export { debugCommand } from '../debug';
export { learnCommand } from '../learn';
