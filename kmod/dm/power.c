// SPDX-License-Identifier: GPL-2.0
/*
 * Reboot and sleep do not suspend a target, and writes still arrive after their
 * notifiers have run. So the cache drains, and writes through from then on.
 */
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "target.h"

static int write_through(struct wearless *cache)
{
	int error = wl_engine_force_write_through(cache->engine, true);

	if (error)
		DMCRIT("%s: cannot write the dirty blocks back (%d)",
		       wearless_name(cache), error);
	return error;
}

static void write_back_again(struct wearless *cache)
{
	if (wl_engine_force_write_through(cache->engine, false))
		DMERR("%s: cannot reopen the journal; flushes go to the data device",
		      wearless_name(cache));
}

static int on_reboot(struct notifier_block *block, unsigned long event,
		     void *unused)
{
	write_through(container_of(block, struct wearless, reboot_notifier));
	return NOTIFY_DONE;
}

static int on_sleep(struct notifier_block *block, unsigned long event,
		    void *unused)
{
	struct wearless *cache =
		container_of(block, struct wearless, sleep_notifier);
	int error = 0;

	switch (event) {
	case PM_SUSPEND_PREPARE:
	case PM_HIBERNATION_PREPARE:
	case PM_RESTORE_PREPARE:
		error = write_through(cache);
		/* Whoever refuses gets no PM_POST_* call. */
		if (error)
			write_back_again(cache);
		break;
	case PM_POST_HIBERNATION:
		/* The image, and the kernel that loaded it, wrote after our copy. */
		wl_engine_drop_clean(cache->engine);
		fallthrough;
	case PM_POST_SUSPEND:
	case PM_POST_RESTORE:
		write_back_again(cache);
		break;
	}
	return notifier_from_errno(error);
}

void wearless_watch_power(struct wearless *cache)
{
	/* First, while the devices below still work. */
	cache->reboot_notifier.priority = INT_MAX;
	cache->reboot_notifier.notifier_call = on_reboot;
	register_reboot_notifier(&cache->reboot_notifier);
	cache->sleep_notifier.priority = INT_MAX;
	cache->sleep_notifier.notifier_call = on_sleep;
	register_pm_notifier(&cache->sleep_notifier);
}

void wearless_unwatch_power(struct wearless *cache)
{
	unregister_pm_notifier(&cache->sleep_notifier);
	unregister_reboot_notifier(&cache->reboot_notifier);
}
