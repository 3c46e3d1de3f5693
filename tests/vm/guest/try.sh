# shellcheck shell=sh disable=SC2154
# SPDX-License-Identifier: GPL-2.0
# `try` and `record` forecast what a cache with a journal then writes.

found() {
	jq -r "$1" /tmp/try.out
}

# A log with an fsync for each line, and a file of noise that lives until the end.
load() {
	fio --thread --clocksource=clock_gettime --output=/dev/null --refill_buffers --fallocate=none \
		--name=log --filename=/mnt/log --rw=write --bs=96 --size=19200 --fsync=1 \
		--name=noise --stonewall --filename=/mnt/noise --rw=write --bs=64k --size=1M --fsync=0 --end_fsync=1
	sync
}

# expect_near WHAT FORECAST WRITTEN BARE: within 10 points.
expect_near() {
	error=$((${2%.*} - 100 * $3 / $4))
	expect "the error of $1, $2% for $3 of $4" "${error#-}" -le 10
	echo "# $1: $2% forecast, $((100 * $3 / $4))% written"
}

test_forecast_without_btf() {
	hide /sys/kernel/btf
	rmmod dm-wearless
	make_filesystem ext4 "$nvme"
	mount -t ext4 "$nvme" /mnt
	start_trying /mnt --seconds 1h --output json
	load
	stop_trying
	umount /mnt
	expect "the windows" "$(found '.forecast[].commit' | xargs)" = "0 1 30"
	expect "the command" "$(found .command)" = "sudo wearless setup /mnt"

	make_filesystem ext4 "$nvme"
	attach "$nvme" "$(found '.cache_bytes / 1024')K"
	mount -t ext4 "$cached" /mnt
	wearless journal add c /mnt/journal --size "$(found .journal_bytes)" >/dev/null
	load
	wearless flush c >/dev/null
	expect_near blocks "$(found '.forecast[0].blocks_percent')" "$(field flash_writes)" "$(found .blocks)"
	expect_near pages "$(found '.forecast[0].pages_percent')" "$(field flash_pages)" "$(found .pages)"
}

# Every five seconds the kernel may write dirty pages of its own accord. run.sh puts that back.
delay_writeback() {
	echo 60000 >/proc/sys/vm/dirty_writeback_centisecs
}

# A direct read of a block that is dirty in the device's page cache would write it.
test_nothing_is_written_and_nothing_is_worth_it() {
	delay_writeback
	noise /tmp/noise 256
	start_trying "$sd" --seconds 1h
	before=$(blocks_written "$sd")
	exec 9<"$sd"
	kill -STOP "$trying"
	put /tmp/noise "$sd" 0
	dd if=/tmp/noise of="$sd" bs=4k count=1 2>/dev/null
	put /tmp/noise "$sd" 65536
	kill -CONT "$trying"
	stop_trying
	expect "blocks written" $(($(blocks_written "$sd") - before)) -eq 128
	grep -q '^Not worth it' /tmp/try.out || fail "$(cat /tmp/try.out)"
}

# An fsync of the device would write the metadata that ext4 has so far only in its journal.
test_a_mounted_ext4_is_not_made_to_write() {
	delay_writeback
	make_filesystem ext4 "$nvme"
	mount -t ext4 -o noinit_itable "$nvme" /mnt
	mkdir /mnt/new && sync /mnt/new
	before=$(blocks_written "$nvme")
	wearless try /mnt --seconds 1 >/dev/null
	expect "blocks written" "$(blocks_written "$nvme")" -eq "$before"
	sync
	expect "blocks written by a sync" "$(blocks_written "$nvme")" -gt "$before"
}

test_a_recording_knows_freed_blocks_and_hides_its_reads() {
	make_filesystem ext4 "$nvme"
	mount -t ext4 "$nvme" /mnt
	touch /mnt/warm && dd if=/dev/zero of=/mnt/warm bs=4k count=1 conv=fsync 2>/dev/null
	wearless record /mnt -o /tmp/trace 2>/tmp/log &
	until grep -qs ^Recording /tmp/log; do sleep 0.1; done
	text /mnt/text 2048
	sync
	sleep 0.5
	rm /mnt/text
	sync
	kill -INT $!
	wait $!
	grep -q '^Read back' /tmp/log || fail "$(cat /tmp/log)"
	expect "reads" "$(wearless inspect /tmp/trace --output json | jq '.[0].reads')" -le 2
	wearless replay /tmp/trace --policy auto --size 32M --journal 64M --output json >/tmp/result
	expect "blocks at the drain" "$(jq '.[0].final_writes' /tmp/result)" -lt 32
}
