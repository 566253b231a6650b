// Tempo and loudness bar by bar, for both takes, over the score's marks.
const MUSICAL = "italic bold 15px serif";

class BarChart {
  gutter = 48;
  shown = null;

  /** `own`, `theirs` and `marks` name a visit's fields. `ticks` are pairs of a value and its label, from the lowest. */
  constructor(name, options) {
    Object.assign(this, options, { canvas: byId(name), section: byId(`${name}-section`), key: byId(`${name}-key`) });
  }

  start() {
    this.section.hidden = take.visits.filter((visit) => visit[this.own] != null).length < 2;
    this.key.textContent = this.caption;
    const visitUnder = (event) => take.visits[Math.floor((event.offsetX - this.gutter) / this.step)];
    this.canvas.addEventListener("click", (event) => visitUnder(event) && player.go(visitUnder(event).start));
    this.canvas.addEventListener("pointermove", (event) => {
      const visit = visitUnder(event);
      const values = [["you", visit?.[this.own]], ["teacher", visit?.[this.theirs]]].filter(([, value]) => value != null);
      const told = values.map(([who, value]) => `${who} ${this.inWords(value)}`).join(", ");
      this.canvas.title = told && `${take.barred ? "Bar " : ""}${visit.name}: ${told}`;
    });
  }

  update(anew) {
    const current = visitAt(player.time);
    if (this.section.hidden || (current === this.shown && !anew)) return;
    this.shown = current;
    const pen = penFor(this.canvas);
    const step = (this.step = (pen.width - this.gutter - 10) / take.visits.length);
    const [floor, low, high] = [pen.height - 46, this.ticks[0][0], this.ticks.at(-1)[0]];
    const x = (number) => this.gutter + (number + 0.5) * step;
    const y = (value) => floor - clamp((value - low) / (high - low), -0.04, 1.04) * (floor - 26);
    for (const [value, label] of this.ticks) {
      pen.line([[this.gutter, y(value)], [pen.width - 10, y(value)]], look.line);
      pen.text(label, this.gutter - 10, y(value), look.faint, "right", this.tickFont);
    }
    const badges = new Map();
    shownFindings.forEach(({ topic, visits }, number) => {
      if (!this.topics.includes(topic) || !visits.length) return;
      for (const visit of visits) pen.box(x(visit - 0.5), 0, step, pen.height, look.warning, 0.1);
      badges.set(visits[0], (badges.get(visits[0]) ?? -1) + 1);
      pen.badge(number, x(visits[0]) + 20 * badges.get(visits[0]), 12);
    });
    pen.box(x(current - 0.5), 0, Math.max(step, 1.5), pen.height, look.ink, step > 6 ? 0.07 : 0.5);
    const points = (name) => take.visits.flatMap((visit, number) => (visit[name] == null ? [] : [[x(number), y(visit[name])]]));
    pen.line(points(this.theirs), look.ink, 1.5, [5, 4]);
    pen.line(points(this.own), look.pedal, 2.5);
    const every = Math.ceil((take.barred ? 26 : 42) / step);
    let free = 0;
    take.visits.forEach((visit, number) => {
      const value = visit[this.own];
      if (value != null && step > 7) pen.disc(x(number), y(value), Math.min(step / 2.5, 5), this.colour(value));
      if (number % every === 0) pen.text(visit.name, x(number), floor + 17, look.faint, "center");
      const [marks, left] = [visit[this.marks].slice(0, step > 40 ? 2 : 1).join(" "), x(number) - Math.min(step / 2, 6)];
      if (marks && left >= free) free = left + pen.text(marks, left, floor + 34, look.ink, "left", this.markFont) + 6;
    });
  }
}

/** Round numbers that hold nearly all the tempos. An even tempo looks even, since they span at least a third. */
function tempoTicks() {
  const tempos = take.visits.flatMap((visit) => [visit.tempo, visit.theirTempo]).filter((tempo) => tempo != null);
  tempos.sort((a, b) => a - b);
  const at = (share) => tempos[Math.round(share * (tempos.length - 1))] ?? 100;
  const [low, high] = [Math.min(at(0.01), 0.85 * at(0.5)), Math.max(at(0.99), 1.15 * at(0.5))];
  const step = [5, 10, 20, 50, 100].find((each) => (high - low) / each <= 5) ?? Math.ceil((high - low) / 500) * 100;
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  return Array.from({ length: last - first + 1 }, (_, count) => (first + count) * step)
    .map((value) => [value, take.barred ? value : `${value}%`]);
}

const dashed = take.teacher ? " Dashed is your teacher" : "";
const charts = [
  new BarChart("tempo", {
    own: "tempo",
    theirs: "theirTempo",
    marks: "words",
    topics: ["timing"],
    ticks: tempoTicks(),
    markFont: "italic 14px serif",
    caption: take.barred ? `Beats a minute, leaving out stops.${dashed && `${dashed}.`}` : "100% is your teacher's tempo.",
    colour: () => look.pedal,
    inWords: (tempo) => `${Math.round(tempo)}${take.barred ? "" : "%"}`,
  }),
  new BarChart("dynamics", {
    own: "level",
    theirs: "theirLevel",
    marks: "marks",
    topics: ["dynamics", "balance"],
    ticks: take.marks.map((mark, number) => [number / (take.marks.length - 1), mark]),
    tickFont: MUSICAL,
    markFont: MUSICAL,
    caption:
      (take.lowered ? "This piano sends high velocities, so only differences in loudness count here." : "") +
      (dashed && `${dashed}${take.teacher.shifted ? ", moved to your overall level" : ""}.`),
    colour: (level) => look.shade(level),
    inWords: markOf,
  }),
];
