// The piano roll, with the pedal beneath. The canvas stays as wide as the window, and draws what is scrolled into it.
const roll = {
  box: byId("roll"),
  canvas: document.querySelector("#roll canvas"),
  pixelsPerSecond: 60,
  gutter: 44,
  top: 24,
  pedalHeight: 78,

  start() {
    const pitches = [...take.notes, ...take.places].map((each) => each.pitch);
    this.lowest = pitches.reduce((a, b) => Math.min(a, b), 52) - 2;
    this.highest = pitches.reduce((a, b) => Math.max(a, b), 72) + 2;
    this.longest = take.notes.reduce((most, note) => Math.max(most, note.release - note.onset), 0);
    this.box.addEventListener("scroll", () => this.draw());
    let pressed = null;
    this.canvas.addEventListener("pointerdown", (event) => {
      pressed = this.time(event.offsetX);
      this.canvas.setPointerCapture(event.pointerId);
    });
    this.canvas.addEventListener("pointermove", (event) => {
      const time = this.time(event.offsetX);
      const pitch = Math.round(this.highest - (event.offsetY - this.top) / this.row);
      const note = this.notesBetween(time, time).find((each) => each.pitch === pitch && each.release + 0.05 >= time);
      const segment = pitch < this.lowest && take.segments.find(([start, end]) => start <= time && time <= end);
      this.canvas.title = note ? describe(note) : segment ? `${segment[2]} pedal, ${segment[3]}` : "";
      if (pressed !== null && Math.abs(time - pressed) * this.pixelsPerSecond > 6) {
        this.dragged = [pressed, time].sort((a, b) => a - b).map((each) => clamp(each, 0, take.duration));
        this.draw();
      }
    });
    const release = (act) => () => {
      const [passage, time] = [this.dragged, pressed];
      this.dragged = pressed = null;
      if (act && passage && passage[1] > passage[0]) player.mark(passage, true);
      else if (act && time !== null) player.go(time);
    };
    this.canvas.addEventListener("pointerup", release(true));
    this.canvas.addEventListener("pointercancel", release(false));
  },

  x(time) {
    return this.gutter + time * this.pixelsPerSecond - this.box.scrollLeft;
  },

  time(x) {
    return (x + this.box.scrollLeft - this.gutter) / this.pixelsPerSecond;
  },

  notesBetween(start, end) {
    const at = (time) => lastUpTo(take.notes, time, (note) => note.onset) + 1;
    return take.notes.slice(at(start - this.longest - 0.01), at(end)).filter((note) => note.release + 0.05 >= start);
  },

  layOut(zoom) {
    const [width, held] = [this.box.clientWidth, clamp(this.x(player.time), this.gutter, this.box.clientWidth)];
    this.pixelsPerSecond = Math.max(60 * zoom, (width - this.gutter - 10) / Math.max(take.duration, 1));
    this.canvas.style.width = `${width}px`;
    this.canvas.parentNode.style.width = `${Math.max(this.gutter + take.duration * this.pixelsPerSecond + 10, width)}px`;
    this.box.scrollLeft += this.x(player.time) - held;
  },

  update(follow) {
    const x = this.x(player.time);
    if (follow && !this.dragged && (x < this.gutter || x > this.box.clientWidth - 30)) this.box.scrollLeft += x - 120;
    this.draw();
  },

  draw() {
    const pen = penFor(this.canvas);
    const [start, end, floor] = [this.time(0), this.time(pen.width), pen.height - this.pedalHeight];
    const row = (this.row = (floor - this.top) / (this.highest - this.lowest));
    const y = (pitch) => this.top + (this.highest - pitch) * row;
    const band = ([from, to], colour, opacity) => pen.box(this.x(from), 0, this.x(to) - this.x(from), pen.height, colour, opacity);
    const octaves = [24, 36, 48, 60, 72, 84, 96, 108].filter((pitch) => pitch > this.lowest && pitch < this.highest);
    for (const pitch of octaves) pen.line([[0, y(pitch)], [pen.width, y(pitch)]], look.line);
    for (const finding of shownFindings) band([finding.start, finding.end], look.warning, 0.1);
    for (const { time } of take.skips) {
      pen.line([[this.x(time) - 3, 0], [this.x(time) - 3, floor]], look.wrong, 1.5, [5, 4]);
      pen.text("bars skipped", this.x(time) + 2, 30, look.wrong);
    }
    if (this.dragged ?? player.passage) band(this.dragged ?? player.passage, look.pedal, 0.13);

    const visits = take.visits.slice(visitAt(start), visitAt(end) + 1);
    let written = -Infinity;
    for (const { start: time, name } of take.barred ? visits : this.seconds(start, end)) {
      if (this.x(time) - written < 36) continue;
      written = this.x(time);
      pen.line([[written, 0], [written, floor]], look.line);
      pen.text(name, written + 4, 12, look.faint);
    }
    const thick = Math.max(row - 1, 3);
    for (const note of this.notesBetween(start, end)) {
      const width = Math.max((note.release - note.onset) * this.pixelsPerSecond - 1, 3);
      pen.box(this.x(note.onset), y(note.pitch) - thick / 2, width, thick, look.shade(note.level));
      if (note.slip) pen.disc(this.x(note.onset) + 2, y(note.pitch), 6, look.wrong, 1.5);
    }
    for (const { time, pitch, verdict } of visits.flatMap((visit) => visit.places)) {
      if (verdict !== "missed" && verdict !== "not heard") continue;
      const [x, top, bottom] = [this.x(time), y(pitch) - thick / 2, y(pitch) + thick / 2];
      pen.line([[x, top], [x + 12, top], [x + 12, bottom], [x, bottom], [x, top]], verdict === "missed" ? look.wrong : look.faint, 1, [2, 2]);
    }
    this.drawPedal(pen, floor + 8, start, end);
    shownFindings.forEach((finding, number) => pen.badge(number, this.x(finding.end) - 13 - 4 * number, 13));
    pen.line([[this.x(player.time), 0], [this.x(player.time), pen.height]], look.ink, 1.5);

    pen.box(0, 0, this.gutter - 2, pen.height, look.panel);
    for (const pitch of octaves) pen.text(noteName(pitch), 8, y(pitch), look.faint);
    pen.text("pedal", 4, floor + 30, look.faint);
  },

  drawPedal(pen, top, start, end) {
    pen.pedal(this.gutter, Math.min(pen.width, this.x(take.duration)), top, 46, (x) => this.time(x));
    const signs = { quarter: "¼", half: "½", "three-quarter": "¾", full: "full" };
    for (const [from, to, depth, timing] of take.segments) {
      const width = (to - from) * this.pixelsPerSecond;
      if (to < start || from > end || width < 24) continue;
      const words = width > 46 + 7 * timing.length ? `${signs[depth]}, ${timing}` : signs[depth];
      pen.text(words, this.x(from) + width / 2, top + 58, look.faint, "center");
    }
  },

  seconds(start, end) {
    const step = [1, 2, 5, 10, 30, 60, 300].find((each) => each * this.pixelsPerSecond > 70) ?? 600;
    const first = Math.max(Math.floor(start / step), 0);
    return Array.from({ length: Math.ceil((end - start) / step) + 1 }, (_, count) => (first + count) * step)
      .map((time) => ({ start: time, name: clock(time) }));
  },
};
