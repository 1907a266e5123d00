// The library's words name flags, such as --sheet. Here each becomes a button for its control.

export const settings = JSON.parse(document.getElementById("settings").textContent);

const LITERAL = "pre, code, button, label, select, svg, style, table, h2, dt";
const BREAKS = " \n(),;:.";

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

// It leads to the option's control or, given a value and its words, sets it.
export function buttonFor(option, value, words) {
  const name = settings.controls[option];
  const button = Object.assign(document.createElement("button"), { type: "button", className: "flag" });
  button.textContent = settings.labels[name] + (words ? `: ${words}` : "");
  button.dataset[words ? "set" : "show"] = name;
  if (words) button.value = value;
  return button;
}

function pieces(text) {
  for (let at = -1; (at = text.indexOf("--", at + 1)) >= 0; ) {
    const isBreak = (place) => BREAKS.includes(text[place] ?? " ");
    const isHere = (phrase) => text.startsWith(phrase, at) && isBreak(at + phrase.length);
    const flag = Object.keys(settings.flags).find((each) => text.startsWith(`${each}=`, at) || isHere(each));
    if (!flag || !isBreak(at - 1)) continue;
    const option = settings.flags[flag];
    const ways = choicesOf(option, text.slice(at + flag.length + 1)).flatMap(([value, words]) =>
      [` ${value}`, ` "${value}"`, `=${value}`].map((given) => ({ phrase: flag + given, value, words })),
    );
    ways.sort((one, other) => other.phrase.length - one.phrase.length);
    const { phrase, value, words } = ways.find((way) => isHere(way.phrase)) ?? { phrase: flag };
    return [asSetting(text.slice(0, at)), buttonFor(option, value, words), ...pieces(text.slice(at + phrase.length))];
  }
  return [text];
}

// What one press can set, with its words: an error's choices, the control's own, or a number.
function choicesOf(option, following) {
  const control = document.querySelector(`#reading [data-control="${option}"]`);
  if (!control) return [];
  const asked = document.querySelectorAll(`.question .buttons [data-set="${option}"]`);
  const offered = [...asked, ...control.querySelectorAll("option, [type=checkbox]")];
  const number = String(parseFloat(following));
  const choices = offered.map((each) => [each.value, (each.closest(".tick") ?? each).textContent.trim()]);
  return [...choices.filter(([value]) => value), [number, number]];
}

// A flag is given, but a control is set.
function asSetting(text) {
  const verb = { "Give ": "Set ", "give ": "set " }[text.slice(-5)];
  return verb ? text.slice(0, -5) + verb : text;
}
