// Writes the release tarball into the folder given, or the current one, and prints its path.
import { packRelease } from './release/pack.mjs';

try {
  console.log(await packRelease(process.argv[2] ?? '.'));
} catch (error) {
  console.error(error.stderr || error.message);
  process.exitCode = 1;
}
