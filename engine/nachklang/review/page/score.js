// The engraved score. A system is painted when it comes into view, and again when a repeat brings other playing.
const LABEL = "bold 12px system-ui, sans-serif";
const score = {
  box: byId("score"),
  heads: new Map(),
  /** For each bar: its <g>, its system, and the visit that it shows. */
  bars: new Map(),
  systems: [],
  cursor: Object.assign(document.createElement("div"), { id: "cursor" }),
  passage: null,

  start() {
    for (const note of this.box.querySelectorAll("[data-note]")) {
      this.heads.set(note.dataset.note, note.querySelector(".notehead") ?? note);
    }
    const systems = new Map();
    for (const line of this.box.querySelectorAll(".line")) systems.set(line, { line, bars: [], seen: false, stale: true });
    this.systems = [...systems.values()];
    for (const visit of [...take.visits, ...this.skippedBars()]) {
      const element = visit.places.map((place) => this.heads.get(place.ids[0])).find(Boolean)?.closest(".measure");
      const known = this.bars.get(visit.bar);
      // After a false start, the fuller attempt is the one to see.
      if (known && visit.skipped) known.skipped = visit.places;
      else if (known && visit.places.length > known.visit.places.length) known.visit = visit;
      if (element && !known) {
        const bar = { element, visit, skipped: [], system: systems.get(element.closest(".line")) };
        this.bars.set(visit.bar, bar);
        bar.system.bars.push(bar);
      }
    }
    const watcher = new IntersectionObserver((entries) => {
      for (const entry of entries) systems.get(entry.target).seen = entry.isIntersecting;
      this.paintStale();
    }, { root: this.box, rootMargin: "1500px" });
    for (const system of this.systems) {
      watcher.observe(system.line);
      system.line.addEventListener("click", (event) => this.clicked(system, event));
      system.line.addEventListener("mousedown", (event) => event.preventDefault());
    }
    byId("score-section").hidden = !this.systems.length;
  },

  /** They look like visits that take no time. */
  skippedBars() {
    const bars = new Map();
    for (const { time, notes } of take.skips) {
      for (const [bar, ...ids] of notes) {
        if (!bars.has(bar)) bars.set(bar, { bar, start: time, end: time, skipped: true, places: [] });
        bars.get(bar).places.push({ time, ids, verdict: "skipped" });
      }
    }
    return bars.values();
  },

  /** Scroll to the first of some bars that is engraved. */
  reveal(bars) {
    const line = bars.map((bar) => this.bars.get(bar)).find(Boolean)?.system.line;
    if (line) this.box.scrollTo({ top: line.offsetTop - 4, behavior: "smooth" });
  },

  repaint() {
    for (const system of this.systems) system.stale = true;
    this.paintStale();
  },

  paintStale() {
    for (const system of this.systems) if (system.stale && system.seen) this.paint(system);
  },

  centre(system, element) {
    const [box, frame] = [element.getBoundingClientRect(), system.line.getBoundingClientRect()];
    return [box.left + box.width / 2 - frame.left, box.top + box.height / 2 - frame.top, box.width];
  },

  /** Pairs of time and x through a bar, rising in both. */
  measure(system, bar) {
    const [middle, , width] = this.centre(system, bar.element.querySelector(".staff > path"));
    [bar.left, bar.right] = [middle - width / 2, middle + width / 2];
    const struck = bar.visit.places.filter((place) => this.heads.has(place.ids[0]));
    const points = struck.map((place) => [place.time, this.centre(system, this.heads.get(place.ids[0]))[0]]);
    bar.points = [];
    for (const [time, x] of points.sort((a, b) => a[0] - b[0])) {
      const last = bar.points.at(-1);
      if (!last || (time > last[0] + 0.03 && x > last[1] + 4)) bar.points.push([time, x]);
    }
    bar.points.push([Math.max(bar.visit.end - 0.04, bar.points.at(-1)[0] + 0.01), bar.right]);
    bar.points.unshift([Math.min(bar.visit.start, bar.points[0][0]) - 0.04, bar.left]);
    bar.times = bar.points.map(([time, x]) => [x, time]);
  },

  paint(system) {
    system.stale = false;
    for (const bar of system.bars) this.measure(system, bar);
    const pen = penFor(system.line.querySelector("canvas"));
    const floor = pen.height - 42;
    for (const bar of system.bars) {
      const { visit, left, right } = bar;
      const within = (start, end) => visit.start < end - 0.1 && visit.end > start + 0.1;
      if (player.passage && within(...player.passage)) pen.box(left, 0, right - left, floor, look.pedal, 0.13);
      const touching = shownFindings.filter(({ bars }) => bars.includes(visit.bar));
      if (touching.length) pen.box(left, 0, right - left, floor, look.warning, 0.1);
      touching
        .filter(({ bars }) => !bars.includes(visit.bar - 1))
        .forEach((finding, count) => pen.badge(take.findings.indexOf(finding), right - 13 - 21 * count, 13));
      for (const place of [...bar.skipped, ...visit.places]) {
        for (const id of place.ids) this.colour(place, id, system, pen, visit);
      }
      if (visit.skipped || visit.lost) {
        pen.text(visit.skipped ? "skipped" : "lost", (left + right) / 2, floor - 8, look.wrong, "center", LABEL);
      }
      if (visit.skipped) continue;
      pen.pedal(left, right, floor + 2, 26, (x) => interpolate(bar.times, x));
      let free = 0;
      for (const { onset, pitch } of visit.lost ? [] : visit.extras) {
        const x = interpolate(bar.points, onset) - 6;
        if (x >= free) free = x + pen.text(`+${noteName(pitch)}`, x, floor - 7, look.wrong, "left", LABEL) + 3;
      }
    }
  },

  colour(place, id, system, pen, visit) {
    const [head, { note, verdict }] = [this.heads.get(id), place];
    if (!head) return;
    const slip = verdict === "wrong" || verdict === "missed";
    head.style.fill = head.style.color = verdict === "right" ? look.shade(note.level) : look.unplayed;
    const tip = head.querySelector("title") ?? head.appendChild(document.createElementNS(head.namespaceURI, "title"));
    tip.textContent =
      verdict === "right" ? describe(note)
      : verdict === "wrong" ? `${noteName(note.pitch)} was played for ${noteName(place.pitch)}`
      : place.pitch ? `${noteName(place.pitch)}, ${verdict}` : verdict;
    if (!slip || visit.lost || id !== place.ids[0] || !system.line.contains(head)) return;
    const [x, y, width] = this.centre(system, head);
    pen.disc(x, y, width * 0.85, look.wrong, 2, verdict === "wrong" ? [] : [3, 3]);
  },

  clicked(system, event) {
    const x = event.clientX - system.line.getBoundingClientRect().left;
    const bar = system.bars.find(({ left, right }) => left <= x && x < right);
    if (!bar) return;
    const from = take.visits[visitAt(player.time)];
    if (event.shiftKey) player.mark([Math.min(from.start, bar.visit.start), Math.max(from.end, bar.visit.end)], true);
    else player.go(bar.visit.start);
  },

  update(follow) {
    if (this.passage !== player.passage) {
      this.passage = player.passage;
      this.repaint();
    }
    const visit = take.visits[visitAt(player.time)];
    const bar = this.bars.get(visit?.bar);
    if (!bar) return;
    const { line } = bar.system;
    if (follow && bar.visit !== visit) [bar.visit, bar.system.stale] = [visit, true];
    if (bar.system.stale) this.paint(bar.system);
    if (this.cursor.parentNode !== line) {
      line.append(this.cursor);
      if (follow) this.box.scrollTo({ top: line.offsetTop - 4, behavior: "smooth" });
    }
    const x = interpolate(bar.points, player.time);
    this.cursor.style.left = `${x}px`;
    if (follow && Math.abs(x - this.box.scrollLeft - this.box.clientWidth / 2) > this.box.clientWidth * 0.45) {
      this.box.scrollLeft = x - this.box.clientWidth * 0.1;
    }
  },
};
