# Completes ppriv's options, privilege names and profiles in bash.

# Sets `words` to the words of this command up to the cursor, without their quotes.
# Bash's own list splits them at "=" and ":" too.
_ppriv_words() {
  local line=${COMP_LINE:0:COMP_POINT}
  read -r -a words <<<"${line//[\"\']/}"
  [[ $line == *[[:space:]] ]] && words+=('')
}

# Completes the last name in a list such as "A=basic,!net_a".
_ppriv_names() {
  local name=${current##*[^a-zA-Z0-9_]} found
  # Bash replaces all that follows an open quote, and otherwise what follows the last of its word breaks.
  local before=${2%"$name"}
  for found in $(compgen -W "all basic none zone $("$1" -l 2>/dev/null)" -- "$name"); do
    COMPREPLY+=("$before$found")
  done
  compopt -o nospace +o default 2>/dev/null
}

# Completes the last item in a list such as "@offline,@str". Bash may count the "@" as a word break.
_ppriv_items() {
  local item=@${current##*@} found
  for found in $(compgen -W "$("$1" -l @ 2>/dev/null)" -- "$item"); do
    COMPREPLY+=("${2%"${item#@}"}${found#@}")
  done
}

# Completes the words of "ppriv run", as far as the command's name.
_ppriv_run() {
  local options='--net --read --write --hide --socket --env --timeout --refusals --quiet --explain -v -D -r --policy --best-effort'
  for ((index = 2; index < ${#words[@]} - 1; index++)); do
    [[ $option ]] && option= && continue
    case ${words[index]} in
      --net | --read | --write | --hide | --socket | --env | --timeout | --refusals | --policy | -r) option=${words[index]} ;;
      -* | @*) ;;
      *) return ;;
    esac
  done
  case $option:$current in
    --env:*) mapfile -t COMPREPLY < <(compgen -e -- "$2") ;;
    --net:*) mapfile -t COMPREPLY < <(compgen -W 'all localhost' -- "$2") ;;
    :-*) mapfile -t COMPREPLY < <(compgen -W "$options" -- "$current") ;;
    :@[./~]*) ;;
    :@* | -r:@*) _ppriv_items "$1" "$2" ;;
    :*) mapfile -t COMPREPLY < <(compgen -c -- "$2") ;;
  esac
}

_ppriv() {
  local words current index mode=show option=
  local options='-e -s -r -u -o -D -N -l -v -S -h --policy --best-effort --explain --compile --learn --json --help --version'
  _ppriv_words
  current=${words[-1]}
  COMPREPLY=()
  if ((${#words[@]} > 2)) && [[ ${words[1]} == run ]]; then
    _ppriv_run "$1" "$2"
    return 0
  fi
  for ((index = 1; index < ${#words[@]} - 1; index++)); do
    if [[ $option ]]; then
      option=
      continue
    fi
    case ${words[index]} in
      --policy) option=file ;;
      --explain | --learn) mode=run ;;
      --*) ;;
      -*)
        [[ ${words[index]} =~ ^-[DNv]*e ]] && mode=run
        [[ ${words[index]} =~ ^-v*l ]] && mode=list
        [[ ${words[index]} =~ ^-[eDN]*([sruo])$ ]] && option=${BASH_REMATCH[1]}
        ;;
      # The rest is the command's: bash offers files.
      *) [[ $mode == run ]] && return 0 ;;
    esac
  done

  if [[ ($option == r || $option$mode == list) && $current =~ (^|,)@[a-z-]*$ ]]; then
    _ppriv_items "$1" "$2"
    return 0
  fi
  case $option:$mode:$current in
    s:*:*[-+=]* | r:*:*'{'*) [[ $current == *'}'* && ${current##*\}} != *'{'* ]] || _ppriv_names "$1" "$2" ;;
    s:*)
      mapfile -t COMPREPLY < <(compgen -W 'A- A+ A=' -- "$current")
      compopt -o nospace +o default 2>/dev/null
      ;;
    u:*) mapfile -t COMPREPLY < <(compgen -u -- "$2") ;;
    :*:-*) mapfile -t COMPREPLY < <(compgen -W "$options" -- "$current") ;;
    :show:*) ((${#words[@]} > 2)) || mapfile -t COMPREPLY < <(compgen -W 'run doctor' -- "$current") ;;
    :list:*) _ppriv_names "$1" "$2" ;;
    :run:*) mapfile -t COMPREPLY < <(compgen -c -- "$2") ;;
  esac
  return 0
}

complete -o default -F _ppriv ppriv
