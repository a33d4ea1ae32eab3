"use strict";
// Draws only the lanes and the steps in view, and at most one stroke for each column of pixels.

const LANE = 30;
const HEAD = 52;
const COLOURS = { init: "--orange", input: "--blue", output: "--purple", state: "--good" };

function element(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

class Signal {
  constructor(data) {
    Object.assign(this, data);
    this.isEnum = Object.keys(this.variants).length > 0;
  }

  // A value is a number, or text where a number would lose digits, or null where the field does not exist.
  load() {
    if (this.starts) return;
    this.flat = JSON.parse(this.segments);
    this.starts = [0];
    [this.min, this.max] = this.isBool ? [0, 1] : [Infinity, -Infinity];
    for (let i = 0; i < this.flat.length / 3; i++) {
      this.starts.push(this.starts[i] + this.flat[3 * i]);
      for (const step of [this.starts[i], this.starts[i + 1] - 1]) {
        const number = this.number(i, step);
        if (number < this.min) this.min = number;
        if (number > this.max) this.max = number;
      }
    }
  }

  segment(step) {
    let [low, high] = [0, this.starts.length - 2];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.starts[middle] <= step) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  value(segment, step) {
    const first = this.flat[3 * segment + 1];
    return typeof first === "number" ? first + this.flat[3 * segment + 2] * (step - this.starts[segment]) : first;
  }

  number(segment, step) {
    return Number(this.value(segment, step) ?? NaN);
  }

  text(step) {
    const value = this.value(this.segment(step), step);
    if (value === null) return "–";
    return this.isBool ? String(value === 1) : (this.variants[value] ?? String(value));
  }

  // Calls visit(first step, step after the last, least, greatest) for each stretch of at least `grain` steps.
  stretches(from, to, grain, visit) {
    let [start, least, greatest] = [from, Infinity, -Infinity];
    for (let step = from, i = this.segment(from); step < to; ) {
      const isFlat = this.flat[3 * i + 2] === 0;
      const limit = isFlat && step === start ? to : start + grain;
      const end = Math.min(this.starts[i + 1], limit, to);
      for (const number of [this.number(i, step), this.number(i, end - 1)]) {
        if (number < least) least = number;
        if (number > greatest) greatest = number;
      }
      step = end;
      if (step === this.starts[i + 1]) i++;
      if (step - start >= grain || step === to) {
        visit(start, step, least, greatest);
        [start, least, greatest] = [step, Infinity, -Infinity];
      }
    }
  }
}

class Timeline {
  constructor(root) {
    Object.assign(this, JSON.parse(root.querySelector("script").textContent));
    this.goals.sort((a, b) => a.step - b.step);
    this.shown = this.signals = this.signals.map((data) => new Signal(data));
    [this.from, this.span, this.cursor] = [0, this.length, this.goals[0]?.step ?? 0];
    this.addTools(element(root, "div", { className: "tools" }));
    this.status = element(root, "output");
    this.box = element(root, "div", { className: "box", onscroll: () => this.draw() });
    this.lanes = element(this.box, "div");
    this.canvas = element(this.lanes, "canvas", { tabIndex: 0, ariaLabel: "Waveforms" });
    this.listen();
    this.draw();
    new ResizeObserver(() => this.draw()).observe(root);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  addTools(tools) {
    const actions = {
      "Zoom in": () => this.zoom(1 / 3, this.cursor + 0.5),
      "Zoom out": () => this.zoom(3, this.cursor + 0.5),
      "Whole chain": () => this.view(0, this.length),
      "Previous goal": () => this.go(this.goals.findLast((goal) => goal.step < this.cursor)?.step),
      "Next goal": () => this.go(this.goals.find((goal) => goal.step > this.cursor)?.step),
    };
    for (const [textContent, onclick] of Object.entries(actions)) element(tools, "button", { textContent, onclick });
    const step = element(tools, "input", { type: "number", placeholder: "Step", ariaLabel: "Step", min: 0 });
    step.onchange = () => this.reveal(Math.floor(step.valueAsNumber) || 0);
    const filter = element(tools, "input", { type: "search", placeholder: "Filter signals", ariaLabel: "Filter signals" });
    filter.oninput = () => {
      this.shown = this.signals.filter((signal) => signal.name.toLowerCase().includes(filter.value.toLowerCase()));
      this.draw();
    };
  }

  listen() {
    const canvas = this.canvas;
    const stepAt = (event) => this.from + (event.offsetX - this.left) / this.scale;
    canvas.onpointerdown = (event) => {
      this.drag = { x: event.clientX, from: this.from, hasMoved: false };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (!this.drag) return;
      const distance = event.clientX - this.drag.x;
      this.drag.hasMoved ||= Math.abs(distance) > 3;
      if (this.drag.hasMoved) this.view(this.drag.from - distance / this.scale, this.span);
    };
    canvas.onpointerup = (event) => {
      if (!this.drag?.hasMoved && event.offsetX >= this.left) this.go(Math.floor(stepAt(event)));
    };
    canvas.onlostpointercapture = () => (this.drag = null);
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(event.deltaY / 200), stepAt(event));
    };
    canvas.onkeydown = (event) => {
      const step = { ArrowLeft: this.cursor - 1, ArrowRight: this.cursor + 1, Home: 0, End: this.length }[event.key];
      if (step !== undefined) event.preventDefault();
      this.go(step);
    };
  }

  view(from, span) {
    this.span = Math.min(Math.max(span, 4), this.length);
    this.from = Math.min(Math.max(from, 0), this.length - this.span);
    this.draw();
  }

  zoom(factor, around) {
    const span = Math.max(this.span * factor, 4);
    this.view(around - ((around - this.from) * span) / this.span, span);
  }

  go(step = this.cursor) {
    this.cursor = Math.min(Math.max(step, 0), this.length - 1);
    const isInView = this.cursor >= this.from && this.cursor + 1 <= this.from + this.span;
    this.view(isInView ? this.from : this.cursor - this.span / 2, this.span);
  }

  // Goes to a step, and near enough to read it.
  reveal(step) {
    this.span = Math.min(this.span, 16);
    this.from = step + 0.5 - this.span / 2;
    this.go(step);
  }

  goalsAt(step) {
    return this.goals.filter((goal) => goal.step === step);
  }

  x(step) {
    return this.left + (step - this.from) * this.scale;
  }

  draw() {
    const full = HEAD + LANE * this.shown.length + 4;
    this.lanes.style.height = `${full}px`;
    const [width, height] = [this.box.clientWidth, Math.min(full, this.box.clientHeight)];
    Object.assign(this.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    Object.assign(this.canvas.style, { width: `${width}px`, height: `${height}px` });
    const style = getComputedStyle(this.canvas);
    this.colour = (name) => style.getPropertyValue(name);
    this.left = Math.min(310, width * 0.4);
    this.scale = (width - this.left - 8) / this.span;
    this.pen = this.canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });

    const first = Math.floor(this.box.scrollTop / LANE);
    this.shown.slice(first, first + Math.ceil(height / LANE)).forEach((signal, index) => {
      signal.load();
      this.drawLane(signal, HEAD + (first + index) * LANE - this.box.scrollTop, width);
    });
    this.drawHead(width, height);

    const names = this.goalsAt(this.cursor).map((goal) => (goal.holds ? "covers " : "violates ") + goal.name);
    const time = Number((this.cursor * this.period).toPrecision(12));
    this.status.value = [`Step ${this.cursor}`, `${time} s`, ...names].join(" · ");
  }

  fill(colour, x, y, width, height, alpha = 1) {
    Object.assign(this.pen, { fillStyle: this.colour(colour), globalAlpha: alpha });
    this.pen.fillRect(x, y, width, height);
    this.pen.globalAlpha = 1;
  }

  // Cuts the text short where it has no room. A number on a wave is left out instead.
  write(colour, text, x, y, room, align = "left") {
    if (room < 12) return;
    let shown = text;
    for (let length = text.length - 1; this.pen.measureText(shown).width > room; length--) {
      if (length < 2 || (align === "center" && /^-?\d/.test(text))) return;
      shown = `${text.slice(0, length)}…`;
    }
    Object.assign(this.pen, { fillStyle: this.colour(colour), textAlign: align });
    this.pen.fillText(shown, x, y);
  }

  drawLane(signal, top, width) {
    const [pen, colour] = [this.pen, COLOURS[signal.role]];
    const [from, to] = [Math.floor(this.from), Math.min(Math.ceil(this.from + this.span), this.length)];
    const y = (number) => top + LANE - 5 - ((number / 2 - signal.min / 2) / (signal.max / 2 - signal.min / 2) || 0) * (LANE - 10);
    const [wave, labels] = [new Path2D(), []];
    let previous = NaN;
    signal.stretches(from, to, Math.ceil(1 / this.scale), (start, end, least, greatest) => {
      const [a, b] = [Math.max(this.x(start), this.left), Math.min(this.x(end), width)];
      if (least === greatest || (least > greatest && end - start === 1)) labels.push([start, a, b]);
      if (least > greatest) {
        previous = NaN;
      } else if (signal.isEnum) {
        this.fill(colour, a, top + 4, b - a, LANE - 8, least === greatest ? 0.14 : 0.6);
        this.fill(colour, a, top + 4, 1, LANE - 8, 0.7);
      } else {
        if (Number.isNaN(previous)) wave.moveTo(a, y(least));
        for (const [x, number] of [[a, least], [a, greatest], [b, greatest]]) wave.lineTo(x, y(number));
        if (signal.isBool && least === 1) this.fill(colour, a, y(1), b - a, LANE - 10, 0.14);
        previous = greatest;
      }
    });
    Object.assign(pen, { strokeStyle: this.colour(colour), lineWidth: 1.4, lineJoin: "bevel" });
    pen.stroke(wave);
    for (const [step, a, b] of signal.isBool ? [] : labels.filter(([, a, b]) => b - a > 15)) {
      const level = y(signal.number(signal.segment(step), step)) - top;
      const middle = signal.isEnum ? LANE / 2 : level + (level < LANE / 2 ? 8 : -7);
      this.write("--text", signal.text(step), (a + b) / 2, top + middle, b - a - 3, "center");
    }
    this.fill("--shade", 0, top, this.left, LANE);
    this.fill("--line", 0, top + LANE - 0.5, width, 0.5);
    this.write(colour, signal.name, 8, top + LANE / 2, this.left - 120);
    this.write("--text", signal.text(this.cursor), this.left - 8, top + LANE / 2, 100, "right");
  }

  drawHead(width, height) {
    this.fill("--shade", 0, 0, width, HEAD);
    const least = Math.max(1, (String(this.length).length * 8 + 14) / this.scale);
    const power = 10 ** Math.floor(Math.log10(least));
    const tick = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= least);
    for (let step = Math.ceil(this.from / tick) * tick; step < this.from + this.span; step += tick) {
      this.fill("--line", this.x(step), 4, 1, 18);
      // A number that the edge cuts off would read as a smaller one.
      const x = this.x(step) + 4;
      if (x + this.pen.measureText(String(step)).width <= width) this.write("--dim", String(step), x, 13, 100);
    }
    let pixel = Infinity;
    // From the right, since a name has room up to the next goal.
    for (const goal of this.goals.toReversed()) {
      const [x, colour] = [this.x(goal.step + 0.5), goal.holds ? "--good" : "--bad"];
      if (x < this.left || x > width || (pixel - x < 4 && goal.holds)) continue;
      if (pixel - x > 16) this.fill(colour, x - 0.5, HEAD, 1, height, 0.25);
      this.write(colour, "◆", x, 38, 20, "center");
      const [room, together] = [Math.min(pixel, width) - x - 16, this.goalsAt(goal.step).length];
      if (room > 30) this.write(colour, together > 1 ? `${together} goals` : goal.name, x + 8, 38, room);
      pixel = x;
    }
    if (this.x(this.cursor + 1) > this.left) {
      const x = Math.max(this.x(this.cursor), this.left);
      this.fill("--doubt", x, 0, Math.max(this.x(this.cursor + 1) - x, 2), height, this.scale > 4 ? 0.16 : 0.8);
    }
    this.write("--dim", "step", 8, 13, 100);
    this.write("--dim", "goals", 8, 38, 100);
    this.fill("--line", 0, HEAD - 1, width, 1);
  }
}

const timelines = new Map([...document.querySelectorAll(".timeline")].map((root) => [`#${root.id}`, new Timeline(root)]));

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-step]");
  if (link) timelines.get(link.getAttribute("href")).reveal(Number(link.dataset.step));
});

for (const root of document.querySelectorAll(".requirements")) {
  root.querySelector("input").oninput = (event) => {
    const wanted = event.target.value.toLowerCase();
    for (const row of root.querySelectorAll("tbody tr")) row.hidden = !row.textContent.toLowerCase().includes(wanted);
  };
}

for (const source of document.querySelectorAll("[open] > .source")) {
  source.scrollTop = (source.querySelector("div[class]")?.offsetTop ?? 0) - 80;
}
