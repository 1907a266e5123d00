// The library's messages name flags, such as --sheet. Here each becomes a button for its control.

export const settings = JSON.parse(document.getElementById("settings").textContent);

const FLAG = /(?<=^|[\s(])--([a-z]+(?:-[a-z]+)*)(?:[ =]("[^"]*"|[^\s,;)]*[^\s,;).]))?/g;
const PLACEHOLDER = /^COLUMN\b/;
const LITERAL = "pre, code, button, label, select, svg, style, table, h2, dt";

export function linkFlags(root) {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) texts.push(walker.currentNode);
  for (const text of texts) {
    if (text.data.includes("--") && !text.parentElement.closest(LITERAL)) {
      text.replaceWith(...pieces(text.data));
    }
  }
}

function pieces(text) {
  const found = [];
  let from = 0;
  for (let match; (match = FLAG.exec(text)); ) {
    const [whole, flag, next = ""] = match;
    const name = settings.flags[flag];
    const value = next.replace(/^"(.*)"$/, "$1");
    const words = flag === name && wordsFor(name, value);
    FLAG.lastIndex = match.index + (words || PLACEHOLDER.test(value) ? whole.length : flag.length + 2);
    if (!name) continue;
    const button = document.createElement("button");
    button.type = "button";
    button.className = "flag";
    button.textContent = settings.labels[name] + (words ? `: ${words}` : "");
    button.dataset[words ? "set" : "show"] = name;
    button.value = value;
    // A flag is given, but a control is set.
    found.push(text.slice(from, match.index).replace(/\b([Gg])ive $/, (_, g) => (g === "G" ? "Set " : "set ")), button);
    from = FLAG.lastIndex;
  }
  return [...found, text.slice(from)];
}

// What follows a flag may be its value, or only the next word of the sentence.
function wordsFor(name, value) {
  const control = document.querySelector(`#reading [data-control="${name}"]`);
  if (!control || !value) return "";
  if (name === "where") return /[=<>]/.test(value) && !PLACEHOLDER.test(value) ? value : "";
  const choices = [...control.querySelectorAll("option, [type=checkbox]")];
  const choice = choices.find((each) => each.value === value);
  if (choice) return (choice.closest(".tick") ?? choice).textContent.trim();
  return /^-?[\d.]+$|^\*$|.\+./.test(value) ? value : "";
}
