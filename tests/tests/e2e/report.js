// Checks that run inside the report. The result replaces the page, between guillemets.

function check(...checks) {
  let result = "passed";
  try {
    checks.forEach((run) => run());
  } catch (error) {
    result = error.stack;
  }
  document.documentElement.textContent = `«${result}»`;
}

function same(actual, expected) {
  if (JSON.stringify(actual) !== JSON.stringify(expected)) throw new Error(`${actual} is not ${expected}`);
}

const all = (selector) => [...document.querySelectorAll(selector)];

function press() {
  same([all("img").length, all("script:not([type])").length], [0, 2]);
  const [row, other] = all("tbody tr");
  same(row.cells[0].textContent.startsWith("REQ-1: <\/script><img src=x"), true);

  const link = row.querySelector("a[data-step]");
  const timeline = timelines.get(link.getAttribute("href"));
  timeline.go(0);
  link.click();
  same(timeline.status.value, "Step 6 · 0.6 s · covers heavy_pushes_ahead");
  const values = (name) => [0, 3, 6].map((step) => {
    const signal = timeline.signals.find((it) => it.name === name);
    signal.load();
    return signal.text(step);
  });
  same(values("state.waited"), ["1", "4", "6"]);
  same(values("input.Push.type"), ["–", "–", "-2"]);
  same(values("output.motion"), ["Still", "Still", "Ahead"]);
  same(values("output.int")[0], "-9223372036854775808");

  const filter = document.querySelector(".requirements input");
  filter.value = "req-2";
  filter.dispatchEvent(new Event("input"));
  same([row.hidden, other.hidden], [true, false]);

  same([all(".stop").length, all(".state").length, all(".state.initial").length], [4, 14, 2]);
  same(all(".source .none").map((line) => line.textContent.includes("(Motion::Still, 0.0)")), [true]);
  same(all(".source .full").some((line) => line.textContent.includes("Order::Wait =>")), true);
}

// The work of drawing depends on the size of the view, and not on that of the chain.
function longChain() {
  const length = 340000;
  const noise = Array.from({ length }, (_, step) => [1, (step * 7919) % 1009, 0]).flat();
  const signal = (segments, index) => ({ name: `s${index}`, role: "state", variants: {}, segments: JSON.stringify(segments) });
  const root = element(document.body, "div");
  element(root, "script", {
    type: "application/json",
    textContent: JSON.stringify({
      length,
      period: 1,
      goals: Array.from({ length: 1000 }, (_, goal) => ({ step: goal * 340, name: `g${goal}`, holds: true })),
      signals: [noise, ...Array(500).fill([length, 0, 1])].map(signal),
    }),
  });
  const timeline = new Timeline(root);
  let strokes = 0;
  timeline.signals[0].stretches(0, length, Math.ceil(1 / timeline.scale), () => strokes++);
  same(strokes <= timeline.canvas.clientWidth, true);
  same(timeline.signals.filter((it) => it.starts).length < 40, true);
  timeline.reveal(339660);
  same([timeline.status.value, timeline.span], ["Step 339660 · 339660 s · covers g999", 16]);
  same(timeline.signals[1].text(339660), "339660");
}
