// SPDX-License-Identifier: GPL-2.0
#include "bpf/recorder.hpp"

#include <bpf/btf.h>

#include "bpf/events.h"
#include "bpf/loading.hpp"
#include "record.skel.h"

namespace wearless {
namespace {

// libbpf cannot relocate the values of an enum without a name, so they are looked up here.
class KernelConstants {
public:
    KernelConstants() {
        if (!types_)
            throw Error("this kernel has no BTF (/sys/kernel/btf/vmlinux), which recording needs: "
                        "use one with CONFIG_DEBUG_INFO_BTF, as Debian's, or record with blktrace");
    }

    uint32_t operator[](std::string_view name) const {
        for (uint32_t id = 1; id < btf__type_cnt(types_.get()); id++) {
            const btf_type *type = btf__type_by_id(types_.get(), id);
            for (unsigned index = 0; btf_is_enum(type) && index < btf_vlen(type); index++)
                if (name == btf__name_by_offset(types_.get(), btf_enum(type)[index].name_off))
                    return btf_enum(type)[index].val;
        }
        throw Error("this kernel does not define {}: record with blktrace instead", name);
    }

private:
    std::unique_ptr<btf, decltype(&btf__free)> types_{btf__parse_raw("/sys/kernel/btf/vmlinux"),
                                                      btf__free};
};

void prepare(record_bpf &probe, uint32_t buffer_bytes) {
    const KernelConstants kernel;
    probe.rodata->op_discard = kernel["REQ_OP_DISCARD"];
    probe.rodata->op_secure_erase = kernel["REQ_OP_SECURE_ERASE"];
    probe.rodata->op_write_zeroes = kernel["REQ_OP_WRITE_ZEROES"];
    probe.rodata->preflush_bit = kernel["__REQ_PREFLUSH"];
    probe.rodata->fua_bit = kernel["__REQ_FUA"];
    probe.rodata->traced_bit = kernel["BIO_TRACE_COMPLETION"];
    probe.rodata->remapped_bit = kernel["BIO_REMAPPED"];
    check_bpf(bpf_map__set_max_entries(probe.maps.events, buffer_bytes), "size");
}

int keep_event(void *requests, void *data, size_t) {
    constexpr Op ops[] = {Op::read, Op::write, Op::flush, Op::discard};
    const auto &event = *static_cast<const block_event *>(data);
    const bool is_flush = event.op == WL_OP_FLUSH;
    static_cast<std::vector<Request> *>(requests)->push_back(
        {.offset = is_flush ? 0 : event.sector * sector_bytes,
         .length = event.bytes,
         .time = event.time_ns,
         .op = ops[event.op],
         .preflush = event.preflush && !is_flush,
         .fua = event.fua && event.op == WL_OP_WRITE});
    return 0;
}

} // namespace

struct Recorder::State {
    Probe<record_bpf> probe;
    Sink sink;
    std::vector<Request> arrived; // the sink may throw, which libbpf could not pass on
    std::unique_ptr<ring_buffer, decltype(&ring_buffer__free)> ring{nullptr, ring_buffer__free};
};

Recorder::Recorder(dev_t device, uint32_t buffer_bytes, Sink sink)
    : state_(new State{
          start_probe<record_bpf>(device, [&](record_bpf &probe) { prepare(probe, buffer_bytes); }),
          std::move(sink)}) {
    state_->ring.reset(ring_buffer__new(bpf_map__fd(state_->probe->maps.events), keep_event,
                                        &state_->arrived, nullptr));
    check_bpf(state_->ring ? 0 : -errno, "read");
}

Recorder::~Recorder() = default;

void Recorder::collect() {
    check_bpf(ring_buffer__consume(state_->ring.get()), "read");
    for (const Request &request : state_->arrived)
        state_->sink(request);
    state_->arrived.clear();
}

uint64_t Recorder::finish() {
    record_bpf::detach(state_->probe.get());
    collect();
    return state_->probe->bss->lost_events;
}

} // namespace wearless
