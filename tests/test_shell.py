import re
import shutil
import subprocess

import pytest

from boombust.presentation.shell import join_command

SHARED = [
    *("voles.csv", "my voles.csv", "site!=North", "year>=2005", "L'Anse & Bay", "Forêt", "a,b", ""),
    *(
        r"C:\My data\voles.csv",
        "C:\\data\\",
        "cover (%)",
        "%PATH%",
        "US$",
        "~/a",
        "*",
        "#1",
        "a^b|c",
    ),
]
UNSHARED = ['6" mesh & more', "$HOME", "`date`", r"\\server\share", "wow!"]


def as_cmd_reads(line):
    """The words that a program is given by cmd.exe, by Microsoft's rules for C programs."""
    assert not re.search(r"%\w+%", line), "a variable would be expanded"
    assert not re.search(r"[&|<>^]", "".join(line.split('"')[::2])), "cmd.exe would act on it"
    words, word, inside = [], None, False
    for slashes, marks, other in re.findall(r'(\\*)("+)|(.)', line):
        if other == " " and not inside:
            words, word = [*words, word], None
            continue
        word = (word or "") + other + "\\" * (len(slashes) // 2) + '"' * (len(slashes) % 2)
        left = len(marks) - len(slashes) % 2
        while left:
            doubled = inside and left > 1
            word, left, inside = word + '"' * doubled, left - 1 - doubled, doubled or not inside
    return [*words, word]


def as_sh_reads(line):
    if not shutil.which("sh"):
        pytest.skip("no POSIX shell")
    done = subprocess.run(["sh", "-c", f"printf '%s\\n' {line}"], capture_output=True, check=True)
    return done.stdout.decode().splitlines()


def test_one_spelling_serves_both_kinds_of_shell():
    line = join_command(SHARED, windows=False)
    assert line == join_command(SHARED, windows=True)
    assert as_cmd_reads(line) == as_sh_reads(line) == SHARED
    assert line.startswith('voles.csv "my voles.csv"')


def test_other_words_are_spelt_for_the_machine():
    assert as_cmd_reads(join_command(UNSHARED, windows=True)) == UNSHARED
    assert as_sh_reads(join_command(UNSHARED, windows=False)) == UNSHARED
