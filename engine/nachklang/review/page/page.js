// The controls, and what ties the views together.
const ZOOMS = [0.05, 0.15, 0.35, 0.6, 1, 1.5, 2.3, 3.5];
let zoom = ZOOMS.indexOf(1);
let followed = 0;

function refresh() {
  const moved = player.time !== followed;
  followed = player.time;
  const visit = take.barred && take.visits[visitAt(player.time)];
  byId("place").value = `${clock(player.time)} of ${clock(take.duration)}${visit ? ` · bar ${visit.name}` : ""}`;
  const label = player.playing ? "❚❚ Pause" : "▶ Play";
  // Replacing a button's text while it is being clicked loses the click.
  if (byId("play").textContent !== label) byId("play").textContent = label;
  byId("loop").ariaPressed = player.looping;
  byId("synthetic").hidden = !player.audio.synthetic;
  for (const who of ["student", "teacher"]) byId(who).ariaPressed = player.who === who;
  score.update(moved);
  roll.update(moved);
  for (const chart of charts) chart.update(false);
}

function layOut() {
  look.read();
  byId("legend").replaceChildren(...take.marks.map((mark, number) => {
    const swatch = Object.assign(document.createElement("span"), { textContent: mark });
    swatch.style.borderColor = look.shade(number / (take.marks.length - 1));
    return swatch;
  }));
  score.box.style.setProperty("--zoom", clamp(Math.sqrt(ZOOMS[zoom]), 0.6, 2) * Math.max(760 / score.box.clientWidth, 1));
  score.repaint();
  roll.layOut(ZOOMS[zoom]);
  for (const chart of charts) chart.update(true);
  refresh();
}

function zoomBy(steps) {
  zoom = clamp(zoom + steps, 0, ZOOMS.length - 1);
  layOut();
  if (score.cursor.parentNode) score.box.scrollTop = score.cursor.parentNode.offsetTop - 4;
}

function toggleLoop() {
  const visit = take.visits[visitAt(player.time)];
  const here = visit ? [visit.start, visit.end] : [player.time, Math.min(player.time + 4, take.duration)];
  player.mark(player.looping ? null : (player.passage ?? here), !player.looping);
}

function step(bars) {
  const visit = take.visits[clamp(visitAt(player.time) + bars, 0, take.visits.length - 1)];
  player.go(visit ? visit.start : player.time + 4 * bars);
}

const hasTeacher = Boolean(player.sounds.teacher && take.teacher.links.length);
const togglePlay = () => (player.playing ? player.pause() : player.play());
const KEYS = {
  " ": togglePlay,
  l: toggleLoop,
  t: () => hasTeacher && player.hear(player.who === "student" ? "teacher" : "student"),
  "+": () => zoomBy(1),
  "=": () => zoomBy(1),
  "-": () => zoomBy(-1),
  arrowleft: () => step(-1),
  arrowright: () => step(1),
};
addEventListener("keydown", (event) => {
  const act = KEYS[event.key.toLowerCase()];
  if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === " " && event.target.closest("button, summary")) return;
  event.preventDefault();
  act();
});
byId("play").onclick = togglePlay;
byId("loop").onclick = toggleLoop;
byId("in").onclick = KEYS["+"];
byId("out").onclick = KEYS["-"];
byId("who").hidden = !hasTeacher;
for (const who of ["student", "teacher"]) byId(who).onclick = () => player.hear(who);
// After a click with the mouse, Space plays and pauses, where it would press that button again.
addEventListener("click", (event) => event.detail && event.target.closest("button, summary")?.blur());

take.findings.forEach(({ start, end, bars }, number) => {
  const card = document.querySelectorAll(".finding")[number];
  const show = () => {
    player.mark([start, end], player.looping);
    player.seek(start - LEAD_IN);
    score.reveal(bars);
    (score.systems.length ? score : roll).box.scrollIntoView({ behavior: "smooth", block: "nearest" });
  };
  card.querySelector("h3").onclick = show;
  for (const button of card.querySelectorAll("[data-play]")) {
    button.hidden = button.dataset.play === "teacher" && !hasTeacher;
    button.onclick = () => {
      player.hear(button.dataset.play);
      show();
      player.play();
    };
  }
  card.querySelector("[data-practise]").onclick = () => {
    player.pause();
    // The application listens to the console, which needs no script or address of its own in the page.
    console.info(`practise ${number}`);
  };
});

/** The application asks for a theme and says that it is there, as in #dark,app. */
const dark = matchMedia("(prefers-color-scheme: dark)");
function chooseTheme() {
  const [asked, host] = location.hash.slice(1).split(",");
  document.documentElement.dataset.theme = Object.hasOwn(take.colours, asked) ? asked : dark.matches ? "dark" : "light";
  document.documentElement.toggleAttribute("data-app", host === "app");
  layOut();
}
for (const view of [score, roll, ...charts]) view.start();
player.changed = refresh;
dark.addEventListener("change", chooseTheme);
addEventListener("hashchange", chooseTheme);
addEventListener("resize", layOut);
chooseTheme();
// A hidden tab draws no frames, and its loop must still turn round.
setInterval(() => player.tick(), 25);
