// Paths in this folder are bytes, one character each (latin1), because file names need not be UTF-8.
export const pathToBytes = (text: string): string => Buffer.from(text).toString('latin1');
export const pathToText = (bytes: string): string => Buffer.from(bytes, 'latin1').toString();
export const pathToBuffer = (bytes: string): Buffer => Buffer.from(bytes, 'latin1');
export const childPath = (folder: string, name: string): string => `${folder === '/' ? '' : folder}/${name}`;
export const parentPath = (path: string): string => path.slice(0, path.lastIndexOf('/')) || '/';
export const pathNames = (path: string): string[] => path.split('/').filter((name) => name !== '');
