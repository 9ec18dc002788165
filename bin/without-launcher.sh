# The end of bin/ppriv where the launcher cannot run: on another system, or without its execute bit.
# Listing, showing and help still work, and the other modes say what is wrong.
# Node is chosen as in native/launcher/find-node.c, but only the ends of a chain of links are judged.
unset -f cd pwd printf 2>&-
caller_path=$PATH
PATH=$ppriv_tools
unset CDPATH
working=$(pwd -P 2>&-)
home=$(cd -P -- "${HOME:-/}" 2>&- && pwd)
script=$(cd -P -- "$ppriv_root" && pwd)/dist/cli.cjs

case $working in '' | / | /usr | /usr/bin | /usr/local | /usr/local/bin | /home | /opt) project= ;; *) project=$working ;; esac
folder=$project
while [ -n "$folder" ] && [ "$folder" != "$home" ]; do
  if [ -e "$folder/package.json" ] || [ -e "$folder/.git" ]; then project=$folder; fi
  folder=${folder%/*}
done

is_trusted() {
  for way in "$1" "$(cd -P -- "${1%/*}" 2>&- && pwd)/" "$(readlink -f -- "$1" 2>&- || printf %s "$1")"; do
    case $way in [!/]* | */node_modules/*) return 1 ;; esac
    case $way in "$home"/.*) [ "$project" = "$home" ] && continue ;; esac
    case $way in "${project:-none}"/*) return 1 ;; esac
  done
}

node= last_resort= path=
rest=$caller_path:$ppriv_link:/usr/local/bin:/usr/bin:/bin:
while [ -n "$rest" ]; do
  folder=${rest%%:*} rest=${rest#*:}
  file=${folder:-.}/node
  if is_trusted "$file"; then
    path=$path${path:+:}$folder
    [ -f "$file" ] && [ -x "$file" ] && node=${node:-$file}
  else
    [ -f "$file" ] && [ -x "$file" ] && last_resort=${last_resort:-$file}
  fi
done

libraries= rest=${LD_LIBRARY_PATH:+$LD_LIBRARY_PATH:}
while [ -n "$rest" ]; do
  folder=${rest%%:*} rest=${rest#*:}
  case $folder in '' | *[\;$]*) ;; *) is_trusted "$folder/." && libraries=$libraries${libraries:+:}$folder ;; esac
done

if [ -n "$node" ]; then
  [ -n "$working" ] && [ -x "$working" ] && cd / || working=
elif [ -n "$last_resort" ]; then
  node=$last_resort working=
  echo "ppriv: found no Node.js that is out of the project's reach, so the project's own runs unrestricted" >&2
else
  echo 'ppriv: needs Node.js 20 or later on the PATH, and found none' >&2
  exit 126
fi

# Node looks for options of its own even after the script's name, so each word gets a mark in front.
for word; do
  set -- "$@" "+$word"
  shift
done
# The shell in between lets Node's path hold a "=", which env would take for a variable.
exec env -i PATH="$path" HOME="$HOME" ${libraries:+"LD_LIBRARY_PATH=$libraries"} \
  LANG="$LANG" LC_ALL="$LC_ALL" LC_MESSAGES="$LC_MESSAGES" PPRIV_MARKED_IN="$working" /bin/sh -c 'exec "$@"' sh "$node" "$script" "$@"
