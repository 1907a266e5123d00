// Conveniences. Choosing an option needs no script: see report.css.
const button = document.getElementById("print-card") ?? {};
button.hidden = false;
button.onclick = () => {
  document.body.classList.add("card-only");
  print();
};

// Paper cannot be unfolded.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const each of folded) each.open = true;
});
addEventListener("afterprint", () => {
  for (const each of folded) each.open = false;
  document.body.classList.remove("card-only");
});
addEventListener("click", ({ target }) => {
  if (target.hash) document.getElementById(target.hash.slice(1))?.setAttribute("open", "");
});

// The sections above change height with the option, so hold the options still on the screen.
const options = document.getElementById("options");
let before = null;
for (const type of ["pointerdown", "keydown"]) {
  options?.addEventListener(type, () => (before = options.getBoundingClientRect().top));
}
options?.addEventListener("change", () => {
  if (before !== null) scrollBy(0, options.getBoundingClientRect().top - before);
  before = null;
});
