# Bash completion for a tool of oeduu: its options and their choices from its own --help, or else file names.
# shellcheck shell=bash

_oeduu() {
    local tool=$1 word=$2 option=$3 words
    if [[ $word == -* ]]; then
        words=$("$tool" --help 2>/dev/null | sed -nE 's/^ {2,6}(-., )?(--[a-z0-9-]+).*/\2/p')
    elif [[ $option =~ ^--[a-z0-9-]+$ ]]; then
        words=$("$tool" --help 2>/dev/null | sed -nE "s/^ {2,6}${option}[ =]([a-z0-9-]+(\|[a-z0-9-]+)+)( .*)?\$/\1/p")
    fi
    mapfile -t COMPREPLY < <(compgen -W "${words//|/ }" -- "$word")
}

complete -o default -F _oeduu @NAME@
