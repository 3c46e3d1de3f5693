// SPDX-License-Identifier: GPL-2.0
// Draws each section's plots and table from the JSON inside it. A few policies are in colour and
// the rest in grey, so that thirty stay readable.
"use strict";

const COLOURS = ["#0b62c4", "#c8500a", "#0a7f55", "#a23c8e", "#8a6d00", "#1f2328", "#0a8499",
                 "#c22040"];
const GREY = "#ccd2d9";
const UNCACHED = "none";
const HEADINGS = {cache_blocks: "cache", read_misses: "flash reads", cost_us: "cost",
                  device_us: "device time"};

function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function distinct(values) {
    return [...new Set(values)];
}

function scaled(value, units) {
    const [factor, name] = units.find(([factor]) => value >= factor) ?? units.at(-1);
    return `${(value / factor).toLocaleString("en", {maximumSignificantDigits: 3})} ${name}`;
}

function formatterFor(column, blockBytes) {
    if (column.endsWith("_rate"))
        return share => `${(100 * share).toFixed(1)}%`;
    if (column.endsWith("_us"))
        return us => scaled(us, [[1e6, "s"], [1e3, "ms"], [1, "µs"]]);
    if (column === "cache_blocks" && blockBytes)
        return blocks => scaled(blocks * blockBytes,
                                [[2 ** 30, "GiB"], [2 ** 20, "MiB"], [1024, "KiB"], [1, "B"]]);
    return value => value.toLocaleString("en", {maximumFractionDigits: 2});
}

// A tick at each of the ascending positions, except where labels would collide.
function spacedTicks(positions, place, pixels) {
    const gap = (place(positions.at(-1)) - place(positions[0])) * 60 / pixels;
    const ticks = [];
    for (const value of positions)
        if (!ticks.length || place(value) - place(ticks.at(-1).value) >= gap)
            ticks.push({value});
    return ticks;
}

class Section {
    constructor(element) {
        Object.assign(this, JSON.parse(element.querySelector("script").textContent));
        this.element = element;
        this.cached = this.rows.filter(row => row.policy !== UNCACHED);
        this.policies = distinct(this.cached.map(row => row.policy));
        this.positions = distinct(this.cached.map(row => row[this.x.column])).sort((a, b) => a - b);
        this.colours = new Map();
        this.redraws = [];
        for (const {policy} of this.highlighted)
            this.toggle(policy);

        this.addLegend();
        const plots = add(element, "div", {className: "plots"});
        for (const plot of this.plots)
            this.addChart(plots, plot.title, () => this.positions.length > 1 ? this.lines(plot)
                                                                             : this.bars(plot));
        if (this.series.some(points => points.length > 1))
            this.addSeries();
        this.addTable();
        this.redraw();
    }

    format(column) {
        return formatterFor(column, this.blockBytes);
    }

    redraw() {
        this.redraws.forEach(redraw => redraw());
    }

    toggle(policy) {
        if (this.colours.delete(policy))
            return;
        const used = [...this.colours.values()];
        this.colours.set(policy, COLOURS.find(colour => !used.includes(colour)) ??
                                     COLOURS[used.length % COLOURS.length]);
    }

    addLegend() {
        const legend = add(this.element, "div", {className: "legend"});
        const leading = this.policies.filter(policy => this.colours.has(policy));
        for (const policy of distinct([...leading, ...this.policies])) {
            const button = add(legend, "button", {textContent: policy, title: "Colour on or off"});
            button.onclick = () => {
                this.toggle(policy);
                this.redraw();
            };
            this.redraws.push(() => {
                button.setAttribute("aria-pressed", this.colours.has(policy));
                button.style.setProperty("--colour", this.colours.get(policy));
            });
        }
    }

    addChart(parent, title, configure) {
        const figure = add(parent, "figure");
        add(figure, "figcaption", {textContent: title});
        const canvas = add(add(figure, "div"), "canvas", {role: "img", ariaLabel: title});
        let chart;
        this.redraws.push(() => {
            const config = configure();
            Object.assign(config.options, {animation: false, maintainAspectRatio: false});
            config.options.plugins.legend ??= {display: false};
            if (config.type === "bar")
                canvas.parentNode.style.height = `${4 + 1.2 * config.data.labels.length}rem`;
            chart?.destroy();
            chart = new Chart(canvas, config);
        });
    }

    line(policy, data, pointRadius) {
        const colour = this.colours.get(policy);
        return {label: policy, data, borderColor: colour ?? GREY, backgroundColor: colour ?? GREY,
                borderWidth: colour ? 2 : 1, pointRadius: colour ? pointRadius : 0,
                order: colour ? 0 : 1, borderDash: policy.includes("published") ? [5, 4] : []};
    }

    lineChart(datasets, xAxis, formatX, formatY) {
        const callbacks = {title: ([item]) => formatX(item.parsed.x),
                           label: item => `${item.dataset.label}: ${formatY(item.parsed.y)}`};
        const ticks = {callback: formatX, maxRotation: 0, autoSkipPadding: 16};
        return {type: "line", data: {datasets},
                options: {interaction: {mode: "nearest", intersect: false},
                          scales: {x: {...xAxis, ticks}, y: {ticks: {callback: formatY}}},
                          plugins: {tooltip: {callbacks}}}};
    }

    lines({column}) {
        const positions = this.positions;
        const datasets = this.policies.map(policy => this.line(
            policy,
            this.cached.filter(row => row.policy === policy && row[column] !== null)
                .map(row => ({x: row[this.x.column], y: row[column]}))
                .sort((a, b) => a.x - b.x),
            2.5));
        const uncached = this.rows.find(row => row.policy === UNCACHED)?.[column];
        if (uncached)
            datasets.push({label: "no cache", data: positions.map(x => ({x, y: uncached})),
                           borderColor: "#57606a", borderWidth: 1, borderDash: [2, 3],
                           pointRadius: 0, order: 1});
        const logarithmic = positions[0] > 0 && positions.at(-1) >= 8 * positions[0];
        const config = this.lineChart(
            datasets,
            {type: logarithmic ? "logarithmic" : "linear",
             min: positions[0], max: positions.at(-1), title: {display: true, text: this.x.title},
             afterBuildTicks: axis => {
                 axis.ticks = spacedTicks(positions, logarithmic ? Math.log : Number,
                                          axis.chart.width);
             }},
            this.format(this.x.column), this.format(column));
        config.options.plugins.legend = {
            align: "end", onClick: null,
            labels: {boxHeight: 0, filter: item => item.text === "no cache"}};
        return config;
    }

    // With one size there is no curve to draw.
    bars({column}) {
        const rows = this.rows.filter(row => row[column] !== null)
                         .sort((a, b) => a[column] - b[column]);
        const format = this.format(column);
        return {type: "bar",
                data: {labels: rows.map(row => row.policy),
                       datasets: [{data: rows.map(row => row[column]),
                                   backgroundColor: rows.map(row => this.colours.get(row.policy) ??
                                                                    GREY)}]},
                options: {indexAxis: "y",
                          scales: {x: {ticks: {callback: format, maxRotation: 0}},
                                   y: {ticks: {autoSkip: false}, grid: {display: false}}},
                          plugins: {tooltip: {callbacks: {label: item => format(item.parsed.x)}}}}};
    }

    addSeries() {
        const heading = add(this.element, "h2", {textContent: "Over the trace, with a cache of "});
        const choice = add(heading, "select", {ariaLabel: this.x.title, onchange: () => this.redraw()});
        for (const value of this.positions)
            add(choice, "option", {value, textContent: this.format(this.x.column)(value)});
        choice.selectedIndex = Math.floor(this.positions.length / 2);

        const text = this.seriesInSeconds ? "Seconds" : "Block references";
        const chart = (column, measure) => () => this.lineChart(
            this.rows.flatMap((row, index) => row[this.x.column] !== Number(choice.value) ? [] :
                this.line(row.policy,
                          this.series[index].map(([x, ...counts]) => ({x, y: measure(...counts)})),
                          0)),
            {type: "linear", min: 0, bounds: "data", title: {display: true, text}},
            this.format("position"), this.format(column));
        const plots = add(this.element, "div", {className: "plots"});
        this.addChart(plots, "Flash writes in each interval, without the final drain",
                      chart("flash_writes", (references, hits, writes) => writes));
        this.addChart(plots, "Hit rate in each interval",
                      chart("hit_rate", (references, hits) => references ? hits / references : null));
    }

    addTable() {
        add(this.element, "h2", {textContent: "All runs"});
        const table = add(add(this.element, "div", {className: "results"}), "table");
        const headings = add(add(table, "thead"), "tr");
        const body = add(table, "tbody");
        const columns = Object.keys(this.rows[0]);
        const rows = [...this.rows];
        const sortBy = (column, heading) => {
            const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
            for (const other of headings.children)
                other.removeAttribute("aria-sort");
            heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
            rows.sort(({[column]: a}, {[column]: b}) =>
                          (a === null) - (b === null) || sign * ((a > b) - (a < b)));
            body.replaceChildren();
            for (const row of rows) {
                const line = add(body, "tr");
                for (const shown of columns)
                    add(line, "td", {textContent: row[shown] === null ? "–"
                                                                      : this.format(shown)(row[shown])});
            }
        };
        for (const column of columns) {
            const heading = add(headings, "th");
            add(heading, "button", {textContent: HEADINGS[column] ?? column.replaceAll("_", " "),
                                    onclick: () => sortBy(column, heading)});
        }
        for (const column of [this.plots[0].column, this.x.column])
            sortBy(column, headings.children[columns.indexOf(column)]);
    }
}

document.querySelectorAll("section").forEach(element => new Section(element));
