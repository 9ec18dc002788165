export const RUN_USAGE = 'usage: ppriv run [@profile | @./file]... [option]... [--] command [arg...]';

export const USAGE = `${RUN_USAGE}
       ppriv doctor [--json]
       ppriv -e [-D] [-u user[:group]] [-s change]... [-r rules]...
                [--policy file]... [--best-effort] command [arg...]
       ppriv --explain [--json] [the same options]
       ppriv --compile -o file [the same options]
       ppriv --learn [-o file] command [arg...]
       ppriv [-v | -S] [--json] pid...
       ppriv -l [-v] [spec | @ | @name]...`;

export const HELP = `${USAGE}

ppriv run confines a command to the project in the working folder. It has no
secrets and no network, and ppriv tells you what it was refused.

  @profile           add what a tool needs; ppriv -l @ lists the profiles
  --net host[:port]  open a host, *.domain, address or URL; the port is 443
  --net all          open the whole network
  --read path        let it read a hidden file or folder
  --write path       let it read and write a file or folder
  --hide path        hide a path, or a pattern such as '**/*.pem'
  --socket path      let it connect to a named socket
  --env NAME[=value] pass or set a variable; NAME_* passes several
  --timeout seconds  end everything after that time, with status 124
  --refusals file    write one line of JSON for each refusal
  --quiet            print no summary of refusals
  --explain [-v]     show what it may do, and run nothing
  -D, -r, --policy and --best-effort are as below.

ppriv doctor tries what this machine can hold, and says how to mend each miss.

ppriv -e runs a command with only the privileges that it is given.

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
  ppriv run npm test
  ppriv run --net api.example --env API_KEY node tool.js
  ppriv run --read .env npm run dev
  ppriv --compile -o ~/bin/no-net -s A-net_access && no-net make test
  sudo ppriv -e -u nobody -s 'A=basic,!proc_exec,net_privaddr' node server.js

Exit status: the command's own; 1 a pid could not be read; 2 usage; 3 a bad or
refused specification; 124 timed out; 126 cannot execute; 127 not found.`;
