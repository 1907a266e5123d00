"""The promise: whatever was public in a release still exists, and accepts the same calls.

`released_interface.json` records it. To add a new release's interface, run this file as a script
with that release on the path. Nothing may be taken out of the record.
"""

import inspect
import json
import re
from functools import reduce
from pathlib import Path

import pytest
import typer

import boombust as bb
from boombust.cli.main import app

RECORD = Path(__file__).with_name("released_interface.json")
MODULES = ("models", "noise", "rules", "analysis", "plot")
# Users receive these, and do not make them. The reference says what each has.
RESULTS = {
    "Census": "to_frame columns step unit notes left_out digest",
    "Fit": "weights parameters model next_size",
    "Plan": "action cautions rule refusal warnings forecast unmanaged options with_option save "
    "write_report goal census recommended chosen comparisons diagnosis models checks curve scatter "
    "seed versions",
    "Run": "before after change to_frame",
    "Estimate": "estimate low high",
}


def find(path):
    """Such as "models.Ricker.grow". "diagnose()" is the class that `diagnose` returns."""

    def step(owner, name):
        found = getattr(owner, name.removesuffix("()"))
        return inspect.signature(found).return_annotation if name.endswith("()") else found

    return reduce(step, path.split("."), bb)


def attributes(kind):
    """A class's public methods and fields, with those that its own code sets on `self`."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("boombust")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    for base in ours:
        for targets in re.findall(
            r"^ +(self\.[\w., ]+?)(?::.*)? = ", inspect.getsource(base), re.M
        ):
            names |= set(re.findall(r"self\.(\w+)", targets))
    return {name for name in names if not name.startswith("_")}


def written(function):
    """Its arguments, as in a definition: "model, rule=, *, over, seed=". "=" marks a default."""
    words = []
    for name, argument in inspect.signature(function).parameters.items():
        if argument.kind == argument.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if argument.kind == argument.VAR_KEYWORD:
            words.append(f"**{name}")
        else:
            words.append(name if argument.default is argument.empty else f"{name}=")
    return ", ".join(words)


def check_accepts(function, arguments):
    words = [word for word in arguments.split(", ") if word]
    named = [word for word in words if not word.startswith("*")]
    leading = words[: words.index("*")] if "*" in words else named
    positional = [word.rstrip("=") for word in leading]
    bind = inspect.signature(function).bind
    partly = inspect.signature(function).bind_partial(*positional).arguments
    assert list(partly) == list(partly.values()), "an argument has moved or has a new name"
    bind(**{word.rstrip("="): None for word in named})
    bind(**{word: None for word in named if not word.endswith("=")})
    if any(word.startswith("**") for word in words):
        assert "**" in written(function)


def commands():
    """Each command's arguments in order, and its flags. "..." repeats, and "!" is required."""
    found = {}
    main = typer.main.get_command(app)
    for name, command in {"": main, **main.commands}.items():
        arguments, flags = [], []
        for each in command.params:
            marks = "..." if each.multiple or each.nargs == -1 else ""
            marks += "!" if each.required else ""
            if each.param_type_name == "argument":
                arguments.append(f"{each.name}{marks}")
            else:
                value = "" if each.is_flag else "=X"
                flags += [f"{flag}{value}{marks}" for flag in (*each.opts, *each.secondary_opts)]
        found[name] = {"arguments": arguments, "flags": flags}
    return found


def describe():
    paths = [name for name in bb.__all__ if name not in MODULES]
    paths += [f"{module}.{name}" for module in MODULES for name in getattr(bb, module).__all__]
    calls, classes = {}, {}
    for path in paths:
        thing = find(path)
        if inspect.isclass(thing):
            classes[path] = RESULTS[path].split() if path in RESULTS else sorted(attributes(thing))
        if path in RESULTS or (inspect.isclass(thing) and issubclass(thing, BaseException)):
            continue
        calls[path] = written(thing)
        result = find(f"{path}()")
        is_ours = inspect.isclass(result) and result.__module__.startswith("boombust")
        if is_ours and result not in map(find, paths):
            classes[f"{path}()"] = sorted(attributes(result))
    for path, names in classes.items():
        methods = [name for name in names if inspect.isroutine(getattr(find(path), name, None))]
        for name in methods:
            if callable(method := find(f"{path}.{name}")):
                calls[f"{path}.{name}"] = written(method)
    classes = {path: " ".join(names) for path, names in classes.items()}
    return {"calls": calls, "classes": classes, "commands": commands()}


RELEASED = json.loads(RECORD.read_text("utf-8"))


@pytest.mark.parametrize("path", RELEASED["calls"])
def test_a_released_call_still_works(path):
    check_accepts(find(path), RELEASED["calls"][path])


@pytest.mark.parametrize("path", RELEASED["classes"])
def test_a_released_class_keeps_its_attributes(path):
    assert set(RELEASED["classes"][path].split()) <= attributes(find(path))


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_released_command_keeps_its_arguments_and_flags(name):
    then, now = RELEASED["commands"][name], commands()[name]

    def accepted(words):
        """One that may be left out or repeated may also be given just once."""
        once = {word.replace("...", "") for word in words}
        return {*words, *once, *(f"{word}!" for word in (*words, *once))}

    assert set(then["flags"]) <= accepted(now["flags"])
    assert len(then["arguments"]) <= len(now["arguments"])
    for old, new in zip(then["arguments"], now["arguments"], strict=False):
        assert old in accepted([new])
    required = {word for words in now.values() for word in words if word.endswith("!")}
    assert required <= {*then["arguments"], *then["flags"]}


@pytest.mark.parametrize(
    "changed",
    [
        lambda b=0, a=0, *, c=0: None,
        lambda a, renamed=0, *, c=0: None,
        lambda a, *, b=0, c=0: None,
        lambda a, b, *, c=0: None,
        lambda a, b=0: None,
        lambda a, b=0, *, c=0, new: None,
    ],
)
def test_each_kind_of_break_is_noticed(changed):
    check_accepts(lambda a, b=0, new=0, *, c=0: None, "a, b=, *, c=")
    with pytest.raises((AssertionError, TypeError)):
        check_accepts(changed, "a, b=, *, c=")


if __name__ == "__main__":
    merged = {part: RELEASED[part] | entries for part, entries in describe().items()}
    RECORD.write_text(json.dumps(merged, indent=1) + "\n", "utf-8")
