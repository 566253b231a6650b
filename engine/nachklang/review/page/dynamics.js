// The loudness of each bar, for both takes, over the score's marks.
const dynamics = {
  canvas: byId("dynamics"),
  gutter: 44,
  shown: null,

  start() {
    byId("dynamics-section").hidden = !take.visits.length;
    const shifted = take.teacher?.shifted ? ", moved to your overall level" : "";
    const key = take.teacher ? `Dashed is your teacher${shifted}. So is the dashed pedal above.` : "";
    byId("dynamics-key").textContent = key;
    this.canvas.addEventListener("click", (event) => {
      const visit = take.visits[Math.floor((event.offsetX - this.gutter) / this.step)];
      if (visit) player.go(visit.start);
    });
  },

  update(anew) {
    const current = visitAt(player.time);
    if (!take.visits.length || (current === this.shown && !anew)) return;
    this.shown = current;
    const pen = penFor(this.canvas);
    const step = (this.step = (pen.width - this.gutter - 10) / take.visits.length);
    const floor = pen.height - 48;
    const x = (number) => this.gutter + (number + 0.5) * step;
    const y = (level) => floor - clamp(level, -0.04, 1.04) * (floor - 22);
    const musical = "italic bold 15px serif";
    take.marks.forEach((mark, number) => {
      const height = y(number / (take.marks.length - 1));
      pen.line([[this.gutter, height], [pen.width - 10, height]], look.line);
      pen.text(mark, this.gutter - 10, height, look.faint, "right", musical);
    });
    take.findings.forEach(({ first, last }, number) => {
      pen.box(x(first - 0.5), 0, (last + 1 - first) * step, pen.height, look.warning, 0.09);
      pen.badge(number, x((first + last) / 2) + 4 * number - 4, 11);
    });
    pen.box(x(current - 0.5), 0, Math.max(step, 1.5), pen.height, look.ink, step > 6 ? 0.07 : 0.5);
    const points = (name) => take.visits.flatMap((visit, number) => (visit[name] == null ? [] : [[x(number), y(visit[name])]]));
    pen.line(points("theirs"), look.ink, 1.5, [5, 4]);
    pen.line(points("level"), look.pedal, 2.5);
    const every = Math.ceil((take.barred ? 26 : 42) / step);
    take.visits.forEach((visit, number) => {
      if (visit.level != null && step > 7) pen.disc(x(number), y(visit.level), Math.min(step / 2.5, 5.5), look.shade(visit.level));
      if (number % every === 0) pen.text(visit.name, x(number), floor + 18, look.faint, "center");
      if (step > 18) pen.text(step > 40 ? visit.mark : visit.mark.split(" ")[0], x(number), floor + 36, look.ink, "center", musical);
    });
  },
};
