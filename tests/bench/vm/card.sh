#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs in the VM: misses and streams on the SD card, which, like real flash, is slower than a copy.
set -e
# shellcheck source=tests/vm/lib.sh
. ./lib.sh
# shellcheck source=tests/bench/vm/lib/speeds.sh
. ./speeds.sh

caches="bare wearless"
map bare "0 262144 linear $sd 0"
map under "0 262144 linear $sd 262144"
attach /dev/mapper/under 1M
ln -s /dev/mapper/bare /tmp/bare
ln -s "$cached" /tmp/wearless

for round in $rounds; do
	job read-misses rw=randread io_size=2M iodepth=8 randseed="$round"
	job read-stream rw=read bs=256k offset=$((round % 32 * 4))M size=4M iodepth=4
	job write-misses rw=randwrite io_size=2M iodepth=8 randseed="$round" end_fsync=1
	job write-stream rw=write bs=256k offset=$((round % 32 * 4))M size=4M iodepth=4 end_fsync=1
done
run_jobs
