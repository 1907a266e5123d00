import os
import stat

import pandas as pd
import pytest

from boombust import InputError
from boombust.system.files import keep_earlier, replacing, write_atomically, write_csv

posix = pytest.mark.skipif(os.name != "posix", reason="links and modes are POSIX's")


@posix
def test_a_link_stays_a_link_and_a_private_file_stays_private(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    write_atomically(link, "new")
    assert link.is_symlink() and real.read_text() == "new"
    kept = keep_earlier([link]) / "link.json"
    assert [stat.S_IMODE(path.stat().st_mode) for path in (real, kept)] == [0o600, 0o600]


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert write_atomically("~/plans/a.txt", "x") == tmp_path / "home" / "plans" / "a.txt"
    assert [path.name for path in tmp_path.iterdir()] == ["home"]


def test_a_pair_is_replaced_together_or_not_at_all(tmp_path):
    pair = [write_atomically(tmp_path / name, "old") for name in "ab"]
    with pytest.raises(KeyboardInterrupt), replacing(pair) as drafts:
        drafts[0].write_text("new")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}


def test_a_folder_is_not_written_over(tmp_path):
    with pytest.raises(InputError, match="Cannot write"):
        write_atomically(tmp_path, "x")


def test_each_earlier_version_is_kept_once(tmp_path):
    path = tmp_path / "plan.json"
    assert keep_earlier([path]) is None
    for text in ("first", "second", "first"):
        keep_earlier([write_atomically(path, text)])
    kept = sorted(copy.read_text() for copy in tmp_path.glob("earlier/*/plan.json"))
    assert kept == ["first", "second"]


def test_accents_are_marked_for_excel(tmp_path):
    accented = write_csv(tmp_path / "a.csv", pd.DataFrame({"site": ["Forêt"]}))
    assert accented.read_bytes() == "site\nForêt\n".encode("utf-8-sig")
    assert write_csv(tmp_path / "b.csv", pd.DataFrame({"n": [1]})).read_bytes() == b"n\n1\n"
