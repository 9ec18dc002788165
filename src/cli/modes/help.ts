export const USAGE = `usage: ppriv -e [-D] [-u user[:group]] [-s change]... [-r rules]...
                [--policy file]... [--best-effort] command [arg...]
       ppriv --explain [--json] [the same options]
       ppriv --compile -o file [the same options]
       ppriv --learn [-o file] command [arg...]
       ppriv [-v | -S] [--json] pid...
       ppriv -l [-v] [spec | @ | @name]...`;

export const HELP = `${USAGE}

Runs a command with only the privileges that it is given.

  -e               run the command in place of ppriv
  -s change        [AEILP]{+|-|=}privileges, where A is all four sets
  -r rules         a profile, such as @workspace, or rules on paths, hosts,
                   sockets and variables: {file_write}:./out/*
  --policy file    take the privileges and rules from a file
  -u user[:group]  become that user, and set HOME, USER and LOGNAME
  --best-effort    skip and report what this kernel cannot enforce
  -D               name the privilege that each denied call lacks
  -N               turn -D off again
  --explain        show what the options would do, and run nothing.
                   With only a compiled file: its options, and if it is fresh
  --compile        write a program that does what -e would, without Node.js
  --learn          run the command UNRESTRICTED, and write a policy for what
                   it did. Learn only from programs that you trust
  -o file          where --learn writes the policy, or --compile the program
  -l               list privileges; with -v, describe them
  -l @             list the profiles; -l -v @name prints one
  -v, -S           show a process's sets in literal or in short form
  --json           print data for programs
  -h, --help       show this text
  --version        show the version

Examples:
  ppriv -e -r @workspace bash
  ppriv -e -r @offline npm test
  ppriv -e -r @workspace -r '{net_access}:api.example:443/tcp' tool
  ppriv --compile -o ~/bin/no-net -s A-net_access && no-net make test
  sudo ppriv -e -u nobody -s 'A=basic,!proc_exec,net_privaddr' node server.js

Exit status: the command's own; 1 a pid could not be read; 2 usage; 3 a bad or
refused specification; 126 cannot execute; 127 not found.`;
