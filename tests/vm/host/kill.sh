# shellcheck shell=bash disable=SC2154
# SPDX-License-Identifier: GPL-2.0
# QEMU is killed at random moments under a database. $COMMIT is the window of the caches that group.

# Compares what a round found with what the round before it was promised.
judge_round() {
	awk -v window="${COMMIT:-2}" -v kinds="$3" '
		FILENAME == ARGV[1] && $1 == "have" { promised[$2] = $3 }
		FILENAME == ARGV[1] && $1 == "ack" && NF == 4 {
			kind[++acks] = $2; id[acks] = $3; at[acks] = $4
			if ($4 > last) last = $4
		}
		FILENAME == ARGV[2] && $1 == "check" && $3 == "ok" { sound++ }
		FILENAME == ARGV[2] && $1 == "have" { rows[$2] = $3; highest[$2] = $4 }
		END {
			for (n = 1; n <= acks; n++)
				if (kind[n] !~ /grouped/ || at[n] <= last - window)
					promised[kind[n]] = id[n]
			for (k in rows)
				if (rows[k] < promised[k] || rows[k] != highest[k]) {
					print k ": " rows[k] " rows up to " highest[k] ", but " promised[k] " were committed"
					exit 1
				}
			if (sound != split(kinds, unused, ",")) { print "only " sound + 0 " databases are sound"; exit 1 }
		}' "$1" "$2"
}

# kill_in_rounds ROUNDS KIND,... SCENE PARAMETERS [FILE...]
kill_in_rounds() {
	local round guest_pid dropped=0 now=$scratch/now before=$scratch/before kinds=$2
	RANDOM=$1
	: >"$before"
	for ((round = 0; round <= $1; round++)); do
		: >"$now"
		boot "$3" "ROUND=$round ROUNDS=$1 KINDS=$kinds $4" "${@:5}" >"$now" 2>"$scratch/errors" &
		guest_pid=$!
		if ((round < $1)); then
			while kill -0 $guest_pid 2>/dev/null && ! grep -q "^ack ${kinds##*,}" "$now"; do sleep 0.1; done
			sleep "$((RANDOM % 5)).$((RANDOM % 1000))"
			[[ ! -e $scratch/vm/qemu.pid ]] || kill -KILL "$(<"$scratch/vm/qemu.pid")"
		fi
		wait $guest_pid || { (($? == 125 && round < $1)) && grep -q '^ack' "$now"; } ||
			{ echo "in round $round" && tail -n 40 "$now" "$scratch/errors" && return 1; }
		judge_round "$before" "$now" "$kinds" || { echo "in round $round" && grep -v ^ack "$now" | head && return 1; }
		dropped=$((dropped + $(awk '$2 == "dropped" { sum += $3 } END { print sum + 0 }' "$now")))
		cp "$now" "$before"
	done
	echo "# rows after $1 kills: $(awk '$1 == "have" { printf "%s %s, ", $2, $3 }' "$now")all sound; $dropped dead blocks"
}

# kills ROUNDS [KIND,...]: ext4 and SQLite.
kills() {
	kill_in_rounds "$1" "${2:-nvme,sd,journal,file,grouped}" kill.sh "WINDOW=${COMMIT:-2}"
}
