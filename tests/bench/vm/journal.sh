#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs in the VM: blocks that reach flash, by the drive's own statistics, with and
# without a journal. The cache has 64 MiB and the defaults of `attach`.
set -e
# shellcheck source=tests/vm/lib.sh
. ./lib.sh

data=/dev/mapper/data
xzcat sqlite-workload.sql.xz >/tmp/once.sql
{
	cat /tmp/once.sql
	for _ in 1 2 3; do tail -n +2 /tmp/once.sql; done
} >/tmp/long.sql

sqlite() {
	mount "$1" /mnt
	before=$(blocks_written "$nvme")
	sqlite3 /mnt/db <"/tmp/$script" >/dev/null
	umount /mnt
}

noise_load() {
	before=$(blocks_written "$nvme")
	# shellcheck disable=SC2086
	run_fio "$1" --rw=randwrite --offset=1M --refill_buffers $fio_options
}

# measure LABEL LOAD [JOURNAL_MIB [ATTACH OPTION...]]: without the third, the bare device.
measure() {
	label=$1 load=$2 journal_mib=${3:-}
	split_for_journal "$nvme" 1048576 $((${journal_mib:-1} * 2048 + 512))
	[ "$load" != sqlite ] || make_filesystem ext4 "$data"
	if [ -z "$journal_mib" ]; then
		"$load" "$data"
		bare=$(($(blocks_written "$nvme") - before))
		printf '%-44s %8d\n' "$label" "$bare"
	else
		shift 3
		[ "$journal_mib" -eq 0 ] || set -- "$@" --journal /dev/mapper/log
		attach "$data" 64M --max-dirty-age 30 "$@"
		"$load" "$cached"
		while [ "$(field uncommitted_flushes)" -gt 0 ]; do sleep 0.1; done
		running=$(($(blocks_written "$nvme") - before))
		logged=$(field journal_writes)
		detach
		awk -v label="$label" -v running="$running" -v bare="$bare" -v logged="$logged" \
			-v total=$(($(blocks_written "$nvme") - before)) 'BEGIN {
			printf "%-44s %8d %6.1f%% %8d %7d %6.1f%%\n", label, running, 100 * running / bare,
				logged, total - running, 100 * total / bare }'
	fi
	dmsetup remove data log
}

printf '%-44s %8s %7s %8s %7s %7s\n' "" blocks "of bare" journal drain "with it"
script=once.sql
measure "SQLite, 3,000 commits: bare" sqlite
measure "  cache" sqlite 0
measure "  64 MiB journal" sqlite 64
measure "  64 MiB journal, --commit 1" sqlite 64 --commit 1
script=long.sql
measure "SQLite, 12,000 commits: bare" sqlite
measure "  16 MiB journal" sqlite 16
measure "  16 MiB journal, --commit 1" sqlite 16 --commit 1
fio_options="--size=256M --io_size=16M --ioengine=psync --fsync=1"
measure "Noise, flushed after each 4 KiB: bare" noise_load
measure "  16 MiB journal" noise_load 16
fio_options="--size=192M --iodepth=8"
measure "Noise, never flushed: bare" noise_load
measure "  cache" noise_load 0
measure "  64 MiB journal" noise_load 64
