#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# A service of the Debian guest. $stage comes from the kernel's command line.
set -eux
trap 'systemctl poweroff --force' EXIT
stage=$(sed 's/.* stage=//' /proc/cmdline)

# expect_mounts ROOT_DEVICE DATA_TARGET
expect_mounts() {
	[ "$(findmnt -no SOURCE /)" = "$1" ]
	[ "$(findmnt -no SOURCE /srv)" = /dev/mapper/data ]
	[ "$(dmsetup table data | cut -d' ' -f3)" = "$2" ]
}

# Each file's checksum is on the other disk. The files must stay in the journals, so they compress,
# and follow rewrites that give the logs a budget.
write_files() {
	for directory in /root /srv /root /srv /root /srv; do
		dd if=/dev/zero of=$directory/rewritten bs=1M count=1 oflag=direct conv=notrunc status=none
	done
	seq -f "$stage %0200g" 6000 | tee "/root/$stage" >"/srv/$stage"
	md5sum "/root/$stage" >"/srv/$stage.md5"
	md5sum "/srv/$stage" >"/root/$stage.md5"
	sync
	for cache in system data; do
		[ "$(dmsetup status $cache | sed 's/.* dirty_blocks=//; s/ .*//')" -ge 256 ]
	done
}

check_files() {
	for earlier; do
		md5sum -c "/root/$earlier.md5" "/srv/$earlier.md5"
	done
}

case $stage in
reboot) earlier_stages= ;;
crash) earlier_stages=reboot ;;
crash_again) earlier_stages="reboot crash" ;;
*) earlier_stages="reboot crash crash_again" ;;
esac
# shellcheck disable=SC2086
check_files $earlier_stages
if [ "$stage" = bare ]; then
	expect_mounts /dev/vda1 linear
else
	expect_mounts /dev/mapper/system wearless
	write_files
fi
wearless status
echo "$stage passed"
stty sane <&1 # waits until the line has been sent
trap - EXIT
case $stage in
crash*) echo b >/proc/sysrq-trigger ;;
*) systemctl reboot ;;
esac
