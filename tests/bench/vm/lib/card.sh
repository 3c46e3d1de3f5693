# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0
# A drive in the guest's RAM with a card's speed: 20 MB/s, and one request at a time, each of at least 1/900 s.

drive=/tmp/configfs/nullb/card

# make_card MIB SLOWDOWN SECTORS: sets $card. null_blk hands out its bandwidth 50 times a second, and
# never ends a request that needs more than one such share, so a request has at most SECTORS.
# What is left of a share is lost, so SECTORS should divide it: 778 sectors at a card's speed.
make_card() {
	if [ ! -d /tmp/configfs ]; then
		modprobe null_blk nr_devices=0
		mkdir /tmp/configfs
		mount -t configfs none /tmp/configfs
	fi
	mkdir $drive
	for setting in size="$1" memory_backed=1 max_sectors="$3" mbps=$(((19 + $2 - 1) / $2)) irqmode=2 \
		completion_nsec=$((1111111 * $2)) hw_queue_depth=1 power=1; do
		echo "${setting#*=}" >"$drive/${setting%=*}"
	done
	# shellcheck disable=SC2034
	card=$(find /dev -name 'nullb*' -o -name card)
}

# For another speed, make a new one: null_blk crashes if its speed is changed.
remove_card() {
	rmdir $drive
}
