// SPDX-License-Identifier: GPL-2.0
// The tables of the two theses, for their Zipf trace. Writes leave out the final flush.
#pragma once

#include <cstdint>

namespace wearless::papers {

// LIRS-WSR against CCF-LRU, in the split form.
struct LirsAndCcf {
    uint64_t blocks, lirs_misses, lirs_writes, ccf_misses, ccf_writes;
};

constexpr LirsAndCcf lirs_and_ccf[] = {
    {512, 361423, 163145, 356228, 176669},  {1024, 327682, 144910, 321647, 160260},
    {2048, 288224, 123920, 282157, 141871}, {4096, 242417, 100009, 237893, 121455},
    {6144, 212645, 84817, 209385, 108352},  {8192, 189960, 73661, 187861, 98409},
    {9216, 180187, 68958, 178954, 94140},   {10240, 171186, 64718, 170853, 90437},
    {12288, 155797, 57657, 156432, 83595},  {14336, 142185, 51627, 143880, 77632},
    {16384, 130416, 46630, 132570, 72044},  {18432, 119561, 42206, 122647, 67197}};

// CFLRU against DCH-CFLRU. Hits are warm, in per cent.
struct CflruAndDch {
    uint64_t blocks;
    double cflru_hits;
    uint64_t cflru_writes;
    double dch_hits;
    uint64_t dch_writes;
};

constexpr CflruAndDch cflru_and_dch[] = {
    {512, 30.39, 180406, 29.98, 168061},  {1024, 38.02, 163207, 37.58, 149449},
    {2048, 46.76, 143278, 46.33, 128292}, {4096, 56.77, 119804, 56.28, 103904},
    {8192, 68.21, 91125, 67.76, 75536},   {10192, 72.12, 80881, 71.72, 65795},
    {12192, 75.49, 71774, 75.07, 57592},  {14192, 78.33, 63727, 77.97, 50402},
    {16192, 80.84, 56419, 80.51, 44064},  {18192, 83.09, 49688, 82.78, 38350}};

// What that thesis takes for the trace's distinct pages, which are in fact 47,023.
constexpr uint64_t thesis_distinct_pages = 40612;

} // namespace wearless::papers
