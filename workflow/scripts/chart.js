// A plot goes in, as the tuples of drawing.py, and an SVG chart to point at and zoom comes out.
// Names are only ever set as text, since a file's name may hold tags.
"use strict";

const HEIGHT = 380;
const LEGEND_ROW = 18;
const LETTER = 7; // about a letter's width, in pixels
const REACH = 14; // how near the pointer must come to a point
const MOST_DOTS_ON_A_LINE = 60;
// Each marker's outline around 0, and whether it is filled.
const MARKERS = {
  dot: ["M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", true],
  line: ["M-2.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0", true],
  claim: ["M-4-4h8v8h-8z", false],
  guess: ["M-5 0l5-5l5 5l-5 5z", false],
  lower: ["M-5 4h10l-5-9z", true],
  upper: ["M-5-4h10l-5 9z", true],
  "time-out": ["M-4-4l8 8M-4 4l8-8", false],
  failed: ["M-5 0h10M0-5v10", false],
};

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function shape(parent, tag, attributes, text) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  if (text !== undefined) made.textContent = text;
  return parent.appendChild(made);
}

function marker(parent, style, colour, [x, y]) {
  const [d, filled] = MARKERS[style];
  const paint = filled ? { fill: colour } : { fill: "none", stroke: colour, "stroke-width": 1.5 };
  return shape(parent, "path", { d, transform: `translate(${x} ${y})`, opacity: 0.8, ...paint });
}

function stroke(parent, style, colour, places) {
  const d = places.map((place, i) => (i === 0 || (style === "bars" && i % 2 === 0) ? "M" : "L") + place).join("");
  const look = style === "guide" ? { "stroke-dasharray": "6 4" } : { "stroke-width": 2 };
  shape(parent, "path", { d, fill: "none", stroke: colour, ...look });
}

// The ends of an axis that show all its values. On a logarithmic axis they are logarithms.
function fullRange([, scale, names], values) {
  if (names.length) return [-0.5, names.length - 0.5];
  const ends = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const [low, high] = scale === "log" ? ends.map(Math.log10) : ends;
  // A narrower range may hold no tick.
  const narrow = high - low < (scale === "linear" ? 1e-9 * Math.max(1, Math.abs(high)) : 1);
  const margin = narrow ? 0.5 : (high - low) / 20;
  return [low - margin, high + margin];
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

// Pairs of a value and its label.
function ticks([, scale, names], [low, high]) {
  if (names.length) return [...names.entries()].filter(([value]) => low <= value && value <= high);
  let values;
  if (scale === "log" && high - low >= 1) {
    const powers = multiples(Math.ceil((high - low) / 8), Math.floor(low), high);
    values = powers.flatMap((power) => (high - low < 2.5 ? [1, 2, 5] : [1]).map((m) => m * 10 ** power));
    values = values.filter((value) => low <= Math.log10(value) && Math.log10(value) <= high);
  } else {
    const [least, most] = scale === "log" ? [10 ** low, 10 ** high] : [low, high];
    const unit = 10 ** Math.floor(Math.log10((most - least) / 7));
    const step = [1, 2, 5, 10].find((m) => m * unit >= (most - least) / 7) * unit;
    values = multiples(scale === "integer" ? Math.max(1, step) : step, least, most);
  }
  return values.map((value) => [value, String(Number(value.toPrecision(12)))]);
}

class Chart {
  constructor(place, [x, y, series], meanings, grey) {
    Object.assign(this, { place, axes: [x, y], series, meanings, grey, hidden: new Set(), zoomed: null });
    this.svg = shape(place, "svg", { height: HEIGHT, "font-size": 12, "font-family": "sans-serif" });
    this.tip = element("div", { className: "tip", hidden: true });
    const tools = element("div", { className: "tools" });
    tools.append(
      element("button", { textContent: "Reset", onclick: () => this.zoom(null) }),
      element("button", { textContent: "Save as SVG", onclick: () => this.save() }),
    );
    place.append(tools, this.tip);
    this.svg.onpointerdown = (event) => this.press(event);
    this.svg.onpointermove = (event) => (this.drag ? this.move(event) : this.hover(event));
    this.svg.onpointerup = (event) => this.release(event);
    this.svg.onpointercancel = () => this.zoom(this.zoomed);
    this.svg.onpointerleave = () => (this.tip.hidden = true);
    this.svg.ondblclick = () => this.zoom(null);
    this.draw();
  }

  draw() {
    const shown = this.series.filter(([name]) => !this.hidden.has(name));
    const points = (shown.length ? shown : this.series).flatMap(([, , , own]) => own);
    this.ranges = this.zoomed ?? this.axes.map((axis, i) => fullRange(axis, points.map((point) => point[i])));
    const width = this.place.clientWidth;
    this.svg.replaceChildren();
    this.drawAxes(width, this.drawLegend(width));
    const [[left, right], [bottom, top]] = this.frame;
    // An inner svg hides what lies outside it.
    const box = { x: left, y: top, width: right - left, height: bottom - top };
    const layer = shape(this.svg, "svg", { ...box, viewBox: Object.values(box).join(" "), class: "points" });
    this.targets = [];
    for (const one of shown) this.drawSeries(shape(layer, "g", {}), one);
  }

  // One entry for each colour, which hides its experiment when clicked, and one for each marker.
  drawLegend(width) {
    const entries = new Map(this.series.map(([name, colour, style]) => [name, [style === "guide" ? style : "dot", colour, true]]));
    for (const [, , style] of this.series) {
      if (style in this.meanings) entries.set(this.meanings[style], [style, this.grey, false]);
    }
    let [x, y] = [10, 12];
    for (const [name, [style, colour, hides]] of entries) {
      if (x > 10 && x + 24 + LETTER * name.length > width) [x, y] = [10, y + LEGEND_ROW];
      const entry = shape(this.svg, "g", { class: "legend", opacity: this.hidden.has(name) ? 0.35 : 1 });
      if (style === "guide") stroke(entry, style, colour, [[x, y], [x + 16, y]]);
      else marker(entry, style, colour, [x + 8, y]);
      x += 36 + shape(entry, "text", { x: x + 20, y: y + 4 }, name).getComputedTextLength();
      if (!hides) continue;
      entry.setAttribute("cursor", "pointer");
      entry.onclick = () => {
        if (!this.hidden.delete(name)) this.hidden.add(name);
        this.draw();
      };
    }
    return y + LEGEND_ROW;
  }

  drawAxes(width, top) {
    const [across, up] = this.axes.map((axis, i) => ticks(axis, this.ranges[i]));
    const longest = (found) => LETTER * found.reduce((most, [, label]) => Math.max(most, label.length), 1);
    const left = 34 + longest(up);
    const upright = across.length * longest(across) > width - left; // or the labels would overlap
    const bottom = Math.max(top + 200, HEIGHT - 45);
    const height = bottom + 45 + (upright ? longest(across) : 0);
    for (const [name, value] of Object.entries({ width, height })) this.svg.setAttribute(name, value);
    this.frame = [[left, width - 16], [bottom, top]];
    const text = (label, x, y, anchor, turned, kind) => {
      const transform = `translate(${x} ${y}) rotate(${turned ? -90 : 0})`;
      shape(this.svg, "text", { transform, "text-anchor": anchor, "dominant-baseline": "middle", class: kind }, label);
    };
    for (const [value, label] of across) {
      const x = this.pixel(0, value);
      shape(this.svg, "path", { d: `M${x} ${top}V${bottom}`, stroke: "#e6e6e6" });
      text(label, x, bottom + (upright ? 6 : 13), upright ? "end" : "middle", upright, "xtick");
    }
    for (const [value, label] of up) {
      const y = this.pixel(1, value);
      shape(this.svg, "path", { d: `M${left} ${y}H${width - 16}`, stroke: "#e6e6e6" });
      text(label, left - 6, y, "end", false, "ytick");
    }
    text(this.axes[0][0], (left + width - 16) / 2, height - 11, "middle", false, "title");
    text(this.axes[1][0], 11, (top + bottom) / 2, "middle", true, "title");
  }

  drawSeries(group, [name, colour, style, points]) {
    const places = points.map(([x, y]) => [this.pixel(0, x), this.pixel(1, y)]);
    if (["line", "guide", "bars"].includes(style)) stroke(group, style, colour, places);
    if (!(style in MARKERS)) return;
    const every = style === "line" ? Math.ceil(points.length / MOST_DOTS_ON_A_LINE) : 1;
    points.forEach(([x, y, tip], i) => {
      if (i % every === 0) marker(group, style, colour, places[i]).classList.add("point");
      const lines = [tip || `${name}: ${x}, ${y}`, this.meanings[style]];
      this.targets.push([places[i], lines.filter(Boolean).join("\n")]);
    });
  }

  pixel(index, value) {
    const [[low, high], [start, end]] = [this.ranges[index], this.frame[index]];
    const along = this.axes[index][1] === "log" ? Math.log10(value) : value;
    return Math.round(10 * (start + ((along - low) / (high - low)) * (end - start))) / 10;
  }

  // The point of `ranges` that lies at a pixel.
  along(index, pixel) {
    const [[low, high], [start, end]] = [this.ranges[index], this.frame[index]];
    return low + ((pixel - start) / (end - start)) * (high - low);
  }

  pointer(event) {
    const { left, top } = this.svg.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  inside([x, y]) {
    const [[left, right], [bottom, top]] = this.frame;
    return left <= x && x <= right && top <= y && y <= bottom;
  }

  hover(event) {
    const [x, y] = this.pointer(event);
    let [least, found] = [REACH, null];
    for (const [place, text] of this.targets) {
      const distance = Math.hypot(place[0] - x, place[1] - y);
      if (distance < least && this.inside(place)) [least, found] = [distance, text];
    }
    Object.assign(this.tip, { hidden: !found, textContent: found });
    this.tip.style.top = `${y + 14}px`;
    this.tip.style.left = `${Math.max(0, Math.min(x + 10, this.place.clientWidth - this.tip.offsetWidth))}px`;
  }

  // Dragging zooms into a box. With Shift it pans.
  press(event) {
    if (event.button || !this.inside(this.pointer(event))) return;
    this.drag = { from: this.pointer(event), pans: event.shiftKey };
    this.tip.hidden = true;
    this.svg.setPointerCapture(event.pointerId);
  }

  move(event) {
    const [from, to] = [this.drag.from, this.pointer(event)];
    if (this.drag.pans) {
      this.zoomed = this.ranges.map((range, i) => range.map((end) => end + this.along(i, from[i]) - this.along(i, to[i])));
      this.drag.from = to;
      this.draw();
      return;
    }
    this.drag.box ??= shape(this.svg, "path", { fill: "#0072b2", opacity: 0.15 });
    this.drag.box.setAttribute("d", `M${from}H${to[0]}V${to[1]}H${from[0]}z`);
  }

  release(event) {
    const [drag, to] = [this.drag, this.pointer(event)];
    this.drag = null;
    if (!drag?.box) return;
    this.zoom(
      this.ranges.map((range, i) => {
        const ends = [drag.from[i], to[i]].map((pixel) => this.along(i, pixel)).sort((a, b) => a - b);
        // A flat box zooms one way only, and floats set an end to zooming.
        const wide = Math.abs(drag.from[i] - to[i]) > 8 && ends[1] - ends[0] > 1e-10 * Math.max(1, Math.abs(ends[1]));
        return wide ? ends : range;
      }),
    );
  }

  zoom(ranges) {
    Object.assign(this, { zoomed: ranges, drag: null });
    this.draw();
  }

  save() {
    const file = new Blob([new XMLSerializer().serializeToString(this.svg)], { type: "image/svg+xml" });
    element("a", { href: URL.createObjectURL(file), download: `${this.place.id}.svg` }).click();
  }
}
