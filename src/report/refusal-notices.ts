// What is printed, while the command runs, when it is refused a change to a guarded file.
import type { NoticeWords } from '../enforce/request';

export const REFUSAL_NOTICES: NoticeWords = {
  // git exits with 0 from a switch or a merge that could not update a file.
  PROJECT_FILE: [
    'refused a change to the guarded file ',
    '; make it outside the sandbox. If git was updating a file that it tracks, run "git restore" on it there, or the next "git commit -a" will undo that update',
  ],
  GIT_FILE: [
    'refused a change to ',
    ', since git takes its settings and hooks from there; run that command outside the sandbox',
  ],
  LINK: [
    'refused a link or special file at ',
    ', since your own git would write through it; if it is needed, make it outside the sandbox',
  ],
  NO_MORE: [
    'further changes to guarded files are refused without a message; look at "git status" before you commit',
    '',
  ],
};
