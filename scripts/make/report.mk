# SPDX-License-Identifier: GPL-2.0
# The report's script, its style and Debian's Chart.js go into the program.

CHART_JS ?= /usr/share/javascript/chart.js/chart.min.js
REPORT_OBJECTS := $(foreach name,release asan,$(call objects,$(name),user/report/page.cpp))

$(REPORT_OBJECTS): $(CHART_JS) user/report/report.js user/report/report.css
$(REPORT_OBJECTS): COMPILE_FLAGS += -DCHART_JS='"$(CHART_JS)"'
