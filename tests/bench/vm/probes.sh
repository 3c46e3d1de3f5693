#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# What the eBPF probes cost on hits, the fastest path. The cases take turns, and
# each is compared with the runs without a probe just before and after it.
set -e
# shellcheck source=tests/vm/lib.sh
. ./lib.sh

cases=${CASES:-probe top record elsewhere}

# One fio runs throughout, since it is slow to start. The host's speed drifts by more than a probe
# costs, so fio shares its CPU with a steady load. Prints requests a second, and for each of its reads.
speed() {
	{
		cat /proc/uptime "$statistics" "/proc/$steady/io"
		sleep "${SLICE:-1}"
		cat /proc/uptime "$statistics" "/proc/$steady/io"
	} | awk '$1 == "syscr:" { reads = $2 - reads } /:/ { next }
		NF == 2 { seconds = $1 - seconds; next } { done = $1 + $5 - done }
		END { print done / seconds, done / reads }'
}

start() {
	case $1 in
	probe) wearless probe c >/dev/null ;;
	*)
		: >/tmp/started
		case $1 in
		top) wearless top c >/tmp/started & ;;
		record) wearless record "$cached" -o /dev/null 2>/tmp/started & ;;
		# The hook alone: every request meets it, and none is recorded.
		elsewhere) wearless record "$sd" -o /dev/null 2>/tmp/started & ;;
		esac
		until [ -s /tmp/started ]; do kill -0 $!; sleep 0.1; done
		;;
	esac
}

stop() {
	case $1 in
	probe) rm -r /sys/fs/bpf/wearless ;;
	*) kill $! && wait $! ;;
	esac
	sleep 0.3 # the kernel lets go of a probe after a grace period
}

# QEMU 7.2's emulation can crash a kernel that patches code which another CPU is running.
while_idle() {
	kill -STOP "$fio" "$steady"
	sleep 0.1
	"$@"
	kill -CONT "$fio" "$steady"
	sleep 1.5 # QEMU translates the patched code anew
}

attach "$nvme" 16M
statistics=/sys/block/dm-0/stat
dd if=/dev/zero of="$cached" bs=1M count=8 oflag=direct 2>/dev/null
taskset 2 dd if=/dev/zero of=/dev/null bs=4k &
steady=$!
taskset 2 fio --name=hits --filename="$cached" --direct=1 --ioengine=psync --rw=randrw --size=8M --thread \
	--gtod_reduce=1 --clocksource=clock_gettime --time_based --runtime=1h >/dev/null &
fio=$!
until [ "$(field hits)" -gt 20000 ]; do kill -0 $fio && sleep 1; done

for _ in $(seq "${ROUNDS:-25}"); do
	before=$(speed)
	for case in $cases; do
		while_idle start "$case"
		during=$(speed)
		while_idle stop "$case"
		after=$(speed)
		echo "$case $before $during $after"
		before=$after
	done
done >/tmp/rounds
kill $fio $steady
expect "misses" "$(field misses)" -eq 2048

# summary LABEL: of the numbers on standard input.
summary() {
	sort -n | awk -v label="$1" '{ value[NR] = $1 } END {
		printf "%-32s %9.3f %9.3f %9.3f\n", label, value[int((NR + 3) / 4)],
			value[int((NR + 1) / 2)], value[int((3 * NR + 3) / 4)] }'
}
printf '%-32s %9s %9s %9s\n' "Linux $(uname -r)" quartile median quartile
awk '{ print $2 / 1000 }' /tmp/rounds | summary "no probe, thousand IOPS"
for case in $cases; do
	awk -v case="$case" '$1 == case { print 2 * $5 / ($3 + $7) }' /tmp/rounds | summary "with $case, ratio"
	awk -v case="$case" '$1 == case { print 2 * $4 / ($2 + $6) }' /tmp/rounds | summary "  with the host's drift left in"
done
awk '{ print $7 / $3 }' /tmp/rounds | summary "after / before a probe, ratio"
