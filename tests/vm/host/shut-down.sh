# shellcheck shell=bash disable=SC2154
# SPDX-License-Identifier: GPL-2.0
# Reboot and power-off with dirty caches. The images are compared afterwards.

# shut_down reboot|poweroff
shut_down() {
	head -c 262144 /dev/urandom >"$scratch/payload"
	boot shut-down.sh "HOW=$1" "$scratch/payload" || (($? == 125))
	grep -qE 'reboot: (Restarting|Power down)' "$scratch/vm/console.log"
	cmp -n 262144 "$scratch/payload" "$scratch/vm/sd.img"
	cmp -n 262144 "$scratch/payload" "$scratch/vm/nvme.img"
}
