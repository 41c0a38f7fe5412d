# shellcheck shell=bash
# Completes wayside and waysided from their own --help. Anything else completes as a file name.

_wayside_options() {
	"$@" --help 2>/dev/null | grep -oE -- '--[a-z][a-z0-9-]*' | sort -u
	echo --help
}

# The commands' words that follow the given ones.
_wayside_next_words() {
	local program=$1 typed=${2:+$2 }
	"$program" --help 2>/dev/null | sed -nE "s/^  ([a-z]+( [a-z]+)?)  .*/\\1/p" |
		sed -nE "s/^$typed([a-z]+).*/\\1/p" | sort -u
}

_wayside() {
	local program=${COMP_WORDS[0]} current=${COMP_WORDS[COMP_CWORD]} command=() choices index word

	[[ ${COMP_WORDS[COMP_CWORD - 1]} == -s || ${COMP_WORDS[COMP_CWORD - 1]} == --socket ]] && return
	choices=$(_wayside_next_words "$program")
	for ((index = 1; index < COMP_CWORD; index++)); do
		word=${COMP_WORDS[index]}
		if [[ $'\n'$choices$'\n' == *$'\n'"$word"$'\n'* ]]; then
			command+=("$word")
			choices=$(_wayside_next_words "$program" "${command[*]}")
		fi
	done
	[[ $current == -* ]] && choices=$(_wayside_options "$program" "${command[@]}")
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
}

complete -o default -F _wayside wayside waysided
