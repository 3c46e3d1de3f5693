#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A service in the guest of tests/bench/real/run.
# /root/settings has $row, $loads, $seconds, $setup_options and $erase_block.
# shellcheck disable=SC2154
set -Eeuo pipefail
trap 'echo "failed: $BASH_COMMAND"' ERR
trap 'journalctl -b --no-pager -p warning | tail -n 30; systemctl poweroff --force' EXIT
# shellcheck source=/dev/null
. /root/settings
# shellcheck source=tests/bench/real/loads.sh
. /root/loads.sh
stage=$(sed 's/.* stage=//' /proc/cmdline)

# As log2ram does it.
copy_logs() {
	rsync -a --inplace --no-whole-file --delete-after "$1/" "$2/"
}

move_logs_to_ram() {
	systemctl stop syslog.socket rsyslog
	journalctl --relinquish-var
	mkdir /var/hdd.log
	mount --bind /var/log /var/hdd.log
	mount --make-private /var/hdd.log
	mount -t tmpfs -o mode=0755,size=128M logs /var/log
	copy_logs /var/hdd.log /var/log
	journalctl --flush
	systemctl start rsyslog
}

# Whatever is still in RAM goes to its place on the card.
drain() {
	[[ $row != log2ram ]] || copy_logs /var/log /var/hdd.log
	sync
	[[ $row != wearless* ]] || wearless flush
}

# mark NAME: the host finds this moment in its log of the writes by their sum.
mark() {
	local figures
	read -ra figures </sys/block/vda/stat
	echo "mark $load $1 ${figures[6]} $SECONDS"
}

# In KiB: what the row sets aside, beyond the page cache.
ram_taken() {
	case $row in
	log2ram) df -k --output=used /var/log | tail -n 1 ;;
	wearless*) dmsetup table root | awk '{ print $5 * 4 }' ;;
	*) echo 0 ;;
	esac
}

# The bare row runs under `wearless try`, which writes nothing.
start_forecast() {
	: >/run/try.log
	wearless try --seconds 24h --output json >/run/try.json 2>/run/try.log &
	trying=$!
	until grep -q ^Watching /run/try.log; do
		kill -0 "$trying"
		sleep 0.2
	done
}

end_forecast() {
	kill -INT "$trying"
	wait "$trying"
	echo "forecast $load $(tr -d '\n' </run/try.json)"
}

measure() {
	local units trying
	read -ra units <<<"${units_of[$load]:-}"
	((${#units[@]} == 0)) || systemctl start "${units[@]}"
	! declare -F "prepare_$load" >/dev/null || "prepare_$load"
	drain
	[[ $row != ext4 ]] || start_forecast
	mark start
	"load_$load"
	# postgresql.service does not wait for its clusters.
	((${#units[@]} == 0)) || systemctl stop 'postgresql@*' "${units[@]}"
	sync
	mark drain
	echo "ram $load $(ram_taken)"
	[[ $row != wearless* ]] || dmsetup status root
	drain
	mark end
	[[ $row != ext4 ]] || end_forecast
}

if [[ $stage == set_up ]]; then
	wearless setup --yes "${setup_options[@]}"
	if [[ $erase_block ]]; then
		sed -i "s/^erase_block = .*/erase_block = $erase_block/" /etc/wearless/root/root.conf
		wearless setup --yes
	fi
else
	[[ $row != log2ram ]] || move_logs_to_ram
	if [[ $row == wearless* ]]; then
		systemctl start wearless-journal
		wearless status --check
	fi
	findmnt -no SOURCE,FSTYPE,OPTIONS /
	for load in $loads; do measure; done
	[[ $row != wearless* ]] || wearless status --check
fi
echo "$stage passed"
stty sane <&1 # waits until the line has been sent
trap - EXIT
systemctl reboot
