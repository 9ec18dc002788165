// A module of the C is NAME.c with NAME.h. The build refuses a call without a declaration, so the includes
// show who may call whom.

/** The other folders of native/ that each may include from. */
const BELOW = {
  base: [],
  plan: ['base', 'generated'],
  supervisor: ['base', 'generated', 'plan'],
  tracer: ['base', 'generated', 'plan'],
  launcher: ['base', 'generated', 'plan', 'supervisor', 'tracer'],
  addon: ['base', 'generated', 'plan'],
};

const moduleOf = (path) => path.slice(0, -2);
const folderOf = (path) => path.split('/')[0];

function findCircle(graph) {
  const done = new Set();
  const visit = (module, way) => {
    if (way.includes(module)) return [...way.slice(way.indexOf(module)), module];
    if (done.has(module)) return undefined;
    done.add(module);
    for (const next of graph.get(module) ?? []) {
      const circle = visit(next, [...way, module]);
      if (circle) return circle;
    }
    return undefined;
  };
  return [...graph.keys()].map((module) => visit(module, [])).find(Boolean);
}

/** `files` has each file's text by its path from native/. Returns a sentence for each fault. */
export function faultsInIncludes(files) {
  const graph = new Map();
  const faults = [];
  for (const [path, text] of Object.entries(files)) {
    const [module, folder] = [moduleOf(path), folderOf(path)];
    for (const [, name] of text.matchAll(/^#include "(.*)"/gm)) {
      const header = name.includes('/') ? name : path.replace(/[^/]*$/, name);
      if (![folder, ...(BELOW[folder] ?? [])].includes(folderOf(header)))
        faults.push(`native/${path} may not include ${name}`);
      if (moduleOf(header) !== module) graph.set(module, [...(graph.get(module) ?? []), moduleOf(header)]);
    }
  }
  const circle = findCircle(graph);
  return circle ? [...faults, `These modules include each other in a circle: ${circle.join(' > ')}`] : faults;
}
