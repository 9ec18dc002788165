// A file of grants is committed, so the advice for it must not say where this checkout lies.
import { formatRule } from '../model/language/rule';
import { liesIn } from './files';

/** In a file of grants, this names the project's folder. INIT_CWD is wherever the user stood. */
export const PROJECT_VARIABLE = 'PPRIV_PROJECT';

const PATH_RULE = /^(\{[\w,]+\}:\??)(.*)$/gm;

/** How the advice writes a folder that is outside the package's own. */
function spelt(folder: string, home: string | undefined): string {
  const isInHome = home !== undefined && liesIn(folder, home);
  const path = isInHome ? folder.slice(home.length) : folder;
  const object = { kind: 'path', path, match: 'exact', home: isInHome, optional: false } as const;
  return formatRule({ deny: false, privileges: ['file_read'], object }).replace(PATH_RULE, '$2');
}

export function portableAdvice(
  advice: string,
  project: string | undefined,
  home: string | undefined,
): string {
  // In a project that is the home folder, ~/.cache is still the user's and not the project's.
  if (project === undefined || (home !== undefined && liesIn(home, project))) return advice;
  const start = spelt(project, home);
  return advice.replace(PATH_RULE, (rule, lead: string, path: string) =>
    liesIn(path, start) ? `${lead}$${PROJECT_VARIABLE}${path.slice(start.length)}` : rule,
  );
}
