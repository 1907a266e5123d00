// The way through the page. This tab holds the census and the plan, and sends them each time.

import { settings } from "./flags.js";
import { Refused, attempt, jsonLines, post, save, swap } from "./requests.js";
import { drawThresholds } from "./threshold.js";

const STAGES = {
  start: "Starting",
  queue: "Waiting for the advice in another tab to finish",
  compile: "Getting ready. This happens only once, and can take a minute",
  fit: "Fitting models to your counts",
  weigh: "Weighing the models",
  check: "Checking the models against your counts",
  tune: "Searching for rules",
  judge: "Testing the best rules afresh",
  pilot: "Rehearsing pilots",
};
const byId = (id) => document.getElementById(id);
const [ask, season] = [byId("ask"), byId("season")];

let source = null; // {census: File} or {example: name}
let plan = null; // {plan: File}, with any option chosen, and whether it was reopened
let followed = {}; // the plan before this census was opened, which the next advice reviews
let askedFor = ""; // the answers that the plan was made from
let reading = Promise.resolve();
let clicked = []; // answers that no control holds until the file has been read again
let job = null;
let unsaved = false; // an answer or a count that is nowhere but on this page
const latest = {}; // for each part of the page, the request whose reply it awaits

// A later request for the same part calls off an earlier one.
async function fetchPart(path, fields, extras) {
  latest[path]?.abort();
  latest[path] = new AbortController();
  return (await post(path, fields, extras, latest[path].signal)).text();
}

// The counts

function mayDiscard() {
  return !unsaved || confirm("The answer and counts on this page are not saved. Leave them?");
}

async function openFile(file) {
  if (!mayDiscard()) return;
  await attempt("start-error", async () => {
    // One byte over the limit is enough for the reader to refuse it.
    const bytes = await file.slice(0, settings.mostBytes + 1).arrayBuffer().catch(() => {
      throw new Refused(`Cannot read ${file.name}. Choose a file, not a folder, that you can open.`);
    });
    const copy = new File([bytes], file.name);
    if (!/\.json$/i.test(file.name)) return openCensus({ census: copy });
    await showPlan({ plan: copy, reopened: "yes" }, []);
    job?.abort();
    source = null;
    unsaved = false;
    ask.hidden = true;
    byId("questions").replaceChildren();
    byId("advice").before(season);
    season.querySelector("[name*='.count.']")?.focus();
  });
}

async function openCensus(next) {
  // An example's goal is no guide to the user's own.
  const kept = source?.example ? [] : new FormData(ask);
  await showQuestions(next, kept, { new: "yes" });
  job?.abort();
  follow();
  plan = null;
  unsaved = false;
  byId("result").hidden = true;
  byId("advice-error").textContent = "";
  ask.querySelector("h2").focus();
}

function follow() {
  if (plan) followed = { following: plan.plan, ...(plan.option && { option: plan.option }) };
}

async function showQuestions(next, answers, extras = {}) {
  const html = await fetchPart("questions", answers, { ...next, ...extras });
  source = next;
  document.body.classList.add("started");
  ask.hidden = false;
  swap(byId("questions"), html);
  byId("go").hidden = !byId("goal");
  drawThresholds(ask);
  markStale();
}

function reread() {
  const answers = new FormData(ask);
  for (const [name, value] of clicked) {
    answers[["where", "missing"].includes(name) ? "append" : "set"](name, value);
  }
  ask.setAttribute("aria-busy", "true");
  const own = (reading = attempt("start-error", () => showQuestions(source, answers)));
  own.finally(() => {
    if (reading !== own) return;
    clicked = [];
    ask.removeAttribute("aria-busy");
  });
}

function setControl(name, value) {
  clicked.push([name, value]);
  reread();
}

async function showControl(name) {
  if (name === "previous") return season.querySelector("[name$='.time']").focus();
  if (!source && !(await loadLongerCensus())) return;
  const control = ask.querySelector(`[data-control="${name}"]`) ?? ask.querySelector("h2");
  unfold(control);
  control.scrollIntoView({ block: "center" });
  (control.querySelector("input, select") ?? control).focus({ preventScroll: true });
}

function unfold(element) {
  for (let at = element; (at = at.parentElement.closest("details")); ) at.open = true;
}

function addCondition() {
  const [column, sign, value] = [...byId("condition").children].map((each) => each.value);
  if (value) setControl("where", column + sign + value);
  else byId("condition-value").focus();
}

// Advice

async function advise() {
  await reading;
  if (job || !byId("goal")) return;
  job = new AbortController();
  const answers = new FormData(ask);
  showRunning(true);
  const made = await attempt("advice-error", async () => {
    for await (const news of jsonLines(await post("advice", answers, { ...source, ...followed }, job.signal))) {
      if (news.error) throw new Refused(news.error, news.option);
      if (news.plan) {
        unsaved = true;
        askedFor = new URLSearchParams(answers).toString();
        return showPlan({ plan: new File([news.plan], "plan.json") }, new FormData(season));
      }
      showProgress(news);
    }
  });
  job = null;
  showRunning(false);
  if (!made) return;
  byId("advice").after(season);
  goTo(byId("answer").querySelector("h2"));
}

function showRunning(running) {
  const hadFocus = byId("go").contains(document.activeElement);
  byId("running").hidden = !running;
  byId("advise").hidden = running;
  if (hadFocus) byId(running ? "cancel" : "advise").focus({ preventScroll: true });
  if (!running) return;
  byId("cancelled").textContent = "";
  showProgress({ stage: "start" });
  byId("running").scrollIntoView({ block: "nearest" });
}

function showProgress({ stage, done, total }) {
  const words = `${STAGES[stage] ?? "Working"}…`;
  if (byId("stage").textContent !== words) byId("stage").textContent = words;
  const bar = ask.querySelector("progress");
  if (total > 1) bar.value = done / total;
  else bar.removeAttribute("value");
}

async function showPlan(next, typed) {
  const parts = [fetchPart("answer", typed, next), fetchPart("season", typed, next)];
  const [answer, following] = await Promise.all(parts);
  plan = next;
  document.body.classList.add("started");
  byId("result").hidden = false;
  swap(byId("advice"), answer);
  swap(season, following);
  markStale();
}

async function chooseOption(option) {
  // What is above changes height, so hold the options still on the screen.
  const top = () => byId("options").getBoundingClientRect().top;
  const before = top();
  await attempt("files-error", () => showPlan({ ...plan, option }, new FormData(season)));
  scrollBy(0, top() - before);
}

function markStale() {
  const same = askedFor === new URLSearchParams(new FormData(ask)).toString();
  byId("stale").hidden = !plan || !source || same;
}

function goTo(heading) {
  heading.focus({ preventScroll: true });
  heading.scrollIntoView();
}

function download(button) {
  attempt(season.contains(button) ? "season-error" : "files-error", async () => {
    const response = await post(`download/${button.dataset.download}`, new FormData(season), plan);
    save(await response.json());
    if (button.dataset.download === "plan") unsaved = false;
  });
}

// The next census

async function updateSeason(selector, extras = {}) {
  await attempt("season-error", async () => {
    const parts = ["season", "answer"].map((part) => fetchPart(part, new FormData(season), { ...plan, ...extras }));
    const [following, answer] = await Promise.all(parts);
    swap(byId("advice"), answer);
    swap(season, following);
    (season.querySelector(".census .error") ?? season.querySelector(selector))?.focus();
  });
}

function loadLongerCensus() {
  return attempt("season-error", async () => {
    const { name, text, answers } = await (await post("again", new FormData(season), plan)).json();
    await showQuestions({ census: new File([text], name) }, answers);
    follow();
    goTo(ask.querySelector("h2"));
  });
}

// Events

const CLICKS = {
  "[data-pick]": (button) => byId(button.dataset.pick).click(),
  "[data-example]": ({ dataset }) =>
    mayDiscard() && attempt("start-error", () => openCensus({ example: dataset.example })),
  "[data-set]": (button) => setControl(button.dataset.set, button.value),
  "[data-show]": (button) => showControl(button.dataset.show),
  "[data-download]": download,
  "[data-add-row]": ({ dataset: { addRow } }) =>
    updateSeason(`[name="${addRow}.count.0"]`, { [`${addRow}.time`]: "" }),
  "[data-again]": async () => (await loadLongerCensus()) && advise(),
  "[data-change-goal]": () => showControl("aim"),
  "a[href^='#']": (link) => byId(link.hash.slice(1))?.setAttribute("open", ""),
  "#condition-add": addCondition,
  "#cancel": () => {
    job?.abort();
    byId("cancelled").textContent = "Cancelled. What you entered is kept.";
  },
};

document.addEventListener("click", ({ target }) => {
  const selector = Object.keys(CLICKS).find((each) => target.closest(each));
  if (selector) CLICKS[selector](target.closest(selector));
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file" && target.files.length) {
    openFile(target.files[0]).finally(() => (target.value = ""));
  } else if (target.dataset.column) {
    setControl("role", [target.dataset.role, target.value, target.dataset.column].join());
  } else if (target.id === "condition-column") {
    byId("condition-value").setAttribute("list", `values-${target.selectedIndex}`);
  } else if (target.matches("#reading [name], [name=watch], [name=aim]")) {
    reread();
  } else if (target.name === "option") {
    chooseOption(target.id.replace("option-", ""));
  } else if (target.closest("#season .done")) {
    // The card shows what is still to do, so it must know what was done.
    attempt("season-error", async () => swap(byId("advice"), await fetchPart("answer", new FormData(season), plan)));
  } else if (target.name === "population") {
    updateSeason("[name=population]");
  }
});

addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

ask.addEventListener("input", markStale);
ask.addEventListener("input", ({ target }) => {
  // 0.8 is a percentage too, but seldom the one that was meant.
  const slip = target.closest("label")?.querySelector(".slip");
  const share = target.valueAsNumber;
  const words = `That is under 1 in 100. Did you mean ${+(100 * share).toFixed(6)}%?`;
  if (slip) slip.textContent = share > 0 && share < 1 ? words : "";
});
ask.addEventListener("invalid", ({ target }) => unfold(target), true);
ask.addEventListener("keydown", (event) => {
  // Among the file's settings, Enter means "read it so", not "get advice".
  if (event.key !== "Enter" || !event.target.matches("#reading input")) return;
  event.preventDefault();
  if (event.target.id === "condition-value") addCondition();
  else reread();
});
ask.addEventListener("submit", (event) => {
  event.preventDefault();
  advise();
});
season.addEventListener("input", ({ target }) => {
  // An action must not stand beside a count that it was not worked out from.
  const row = target.closest(".census");
  if (!row) return;
  unsaved = true;
  const later = `[data-key="${row.dataset.key}"] ~ .census :is(.action, .cautions)`;
  const own = target.closest(".done") ? [] : row.querySelectorAll(".action, .cautions");
  for (const outdated of [...own, ...season.querySelectorAll(later)]) outdated.remove();
});
season.addEventListener("submit", (event) => {
  event.preventDefault();
  const row = document.activeElement.closest(".census") ?? event.submitter.closest(".census");
  updateSeason(`[data-key="${row.dataset.key}"] .action`);
});

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") openFile(event.dataTransfer.files[0]);
  });
}
