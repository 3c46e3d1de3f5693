/* SPDX-License-Identifier: GPL-2.0 */
/* The device-mapper target's state, and the calls between its files. */
#ifndef WEARLESS_TARGET_H
#define WEARLESS_TARGET_H

#include <linux/bio.h>
#include <linux/blkdev.h>
#include <linux/device-mapper.h>
#include <linux/notifier.h>
#include <linux/workqueue.h>

#include <wearless/engine.h>

#define DM_MSG_PREFIX "wearless"

struct wearless_worker {
	struct wearless *cache;
	struct workqueue_struct *queue;
	struct work_struct work;
	struct delayed_work alarm;
};

struct wearless {
	struct wl_engine *engine;
	struct dm_target *ti;
	struct dm_dev *devices[WL_DEVICES];
	dev_t mapped; /* names this cache in tracepoints */
	bool read_only;
	bool dying;
	u64 identity;
	struct bio_set bios;
	struct wearless_worker workers[WL_WORKERS];
	struct notifier_block reboot_notifier;
	struct notifier_block sleep_notifier;
	struct mutex set_lock; /* a `set` message reads, changes and writes */
	struct list_head link; /* among all caches */
};

/* Per-bio data. */
struct wearless_request {
	struct wl_request core;
	bio_end_io_t *end_io; /* the bio's own, while it is passed on */
	void *private;
	u64 started_ns; /* 0 unless it is traced */
};

static inline const char *wearless_name(const struct wearless *cache)
{
	return dm_device_name(dm_table_get_md(cache->ti->table));
}

/* backend.c */
int wearless_backend_init(struct wearless *cache,
			  struct wl_engine_config *config);
void wearless_backend_exit(struct wearless *cache);
int wearless_map(struct dm_target *ti, struct bio *bio);

/* options.c */
struct wearless_options {
	struct wl_policy_spec policy;
	struct wl_settings settings;
	u32 read_cost;
	u32 write_cost;
	bool new_policy;
	const char *journal;
	u64 identity;
};

/* Reads KEY VALUE pairs over @options. Returns NULL, or what is wrong. */
char *wearless_parse_options(struct wearless_options *options,
			     unsigned int argc, char **argv, bool live);
void wearless_default_options(struct wearless_options *options);

/* status.c */
void wearless_status(struct dm_target *ti, status_type_t type,
		     unsigned int flags, char *result, unsigned int maxlen);

/* power.c */
void wearless_watch_power(struct wearless *cache);
void wearless_unwatch_power(struct wearless *cache);

/* env.c */
bool wearless_memory_available(u64 bytes);

#endif
