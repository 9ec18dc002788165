// Paths in this folder are bytes, one character each (latin1), because file names need not be UTF-8.
// In text, a byte that is not UTF-8 stands as a lone surrogate, U+DC80 to U+DCFF, so that nothing is lost.
const STRAY_BASE = 0xdc00;

/** A sequence of the right shape for UTF-8, or else one byte. */
const SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

function decodeSequence(bytes: string): string {
  const text = pathToBuffer(bytes).toString();
  if (Buffer.from(text).toString('latin1') === bytes) return text;
  return String.fromCharCode(...[...bytes].map((byte) => STRAY_BASE + byte.charCodeAt(0)));
}

export function bytesToText(bytes: Buffer): string {
  const text = bytes.toString();
  return text.includes('\ufffd') ? bytes.toString('latin1').replace(SEQUENCE, decodeSequence) : text;
}

export function textToBuffer(text: string): Buffer {
  const bytes = Buffer.from(text);
  if (bytes.length === text.length) return bytes;
  const pieces = text.split(/([\udc80-\udcff])/u);
  return Buffer.concat(
    pieces.map((piece, index) =>
      index % 2 ? Buffer.of(piece.charCodeAt(0) - STRAY_BASE) : Buffer.from(piece),
    ),
  );
}

/** Nearly every path is the same as text and as bytes, and a Buffer is slow to make. */
const isAscii = (path: string): boolean => !/[\x80-\uffff]/.test(path);

export const pathToBytes = (text: string): string =>
  isAscii(text) ? text : textToBuffer(text).toString('latin1');
export const pathToText = (bytes: string): string =>
  isAscii(bytes) ? bytes : bytesToText(pathToBuffer(bytes));
/** For what writes text as UTF-8, as node:fs does. */
export const textOrBuffer = (bytes: string): string | Buffer =>
  isAscii(bytes) ? bytes : pathToBuffer(bytes);
export const pathToBuffer = (bytes: string): Buffer => Buffer.from(bytes, 'latin1');
export const childPath = (folder: string, name: string): string => `${folder === '/' ? '' : folder}/${name}`;
export const parentPath = (path: string): string => path.slice(0, path.lastIndexOf('/')) || '/';
export const pathNames = (path: string): string[] => path.match(/[^/]+/g) ?? [];

/** The folders above a path, the nearest first, without the root. */
export function foldersAbove(path: string): string[] {
  const folders: string[] = [];
  for (let folder = parentPath(path); folder !== '/'; folder = parentPath(folder)) folders.push(folder);
  return folders;
}

/** Whether the path is that folder, or lies beneath it. */
export const isWithin = (path: string, folder: string): boolean =>
  path.startsWith(folder) && (path.length === folder.length || folder === '/' || path[folder.length] === '/');

export const isKernelPath = (path: string): boolean => /^\/(proc|sys)(\/|$)/.test(path);
