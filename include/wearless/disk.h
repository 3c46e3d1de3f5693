/* SPDX-License-Identifier: GPL-2.0 */
/* Blocking access to the devices, for flushes and for the journal. */
#ifndef WEARLESS_DISK_H
#define WEARLESS_DISK_H

#include <wearless/env.h>

enum wl_device { WL_DATA_DEVICE, WL_JOURNAL_DEVICE, WL_DEVICES };

/* Each call returns 0 or a negative errno. */
struct wl_disks {
	void *context;
	int (*transfer)(void *context, enum wl_device device, bool write,
			u64 sector, void *data, u32 sectors);
	/* Makes every completed write durable. */
	int (*flush)(void *context, enum wl_device device);
	u64 sectors[WL_DEVICES]; /* 0 for a journal that is not there */
	u64 data_identity; /* a name that travels with the device, or 0 */
};

#endif
