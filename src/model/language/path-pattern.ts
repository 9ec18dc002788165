// A path with stars inside it, as in `./**/*.pem`.
import { type Refuse, shown } from '../errors';
import type { ObjectText } from './object-text';

/** Keeps the work of matching one path small, here and in the supervisor. */
const MOST_STARS = 32;

/** Whether it has a star other than one at the very end, which makes a tree or a prefix. */
export const isPattern = ({ shape }: ObjectText): boolean => shape.slice(0, -1).includes('*');

/** `folder` is the text before the first name with a star. In `glob`, a backslash quotes a star or a backslash. */
export function readPattern({ text, shape }: ObjectText, refuse: Refuse): { folder: string; glob: string } {
  const start = text.lastIndexOf('/', shape.indexOf('*')) + 1;
  const quoted = text
    .slice(start)
    .replace(/[\\*]/g, (sign, index) => (shape[start + index] === '*' ? sign : `\\${sign}`));
  const names = quoted.split('/').filter((name) => name !== '' && name !== '.');
  // Whatever matches is taken with its tree, so a last /* adds nothing.
  if (names.length > 1 && names.at(-1) === '*' && names.at(-2) !== '**') names.pop();
  for (const [index, name] of names.entries()) {
    if (name === '..') refuse(`.. after a * in ${shown(text)}`, 'write the folder that is meant');
    if (name.replace(/\\./g, '_').includes('**') && (name !== '**' || index === names.length - 1))
      refuse(
        `** without its / in ${shown(text)}`,
        '**/ stands for any folders, and * for text within a name',
      );
  }
  if (shape.split('*').length > MOST_STARS + 1)
    refuse(`more than ${MOST_STARS} stars in a pattern`, 'write several');
  return { folder: text.slice(0, start), glob: names.join('/') };
}
