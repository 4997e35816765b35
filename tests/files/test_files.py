import os
import unicodedata

import pytest

from rasterizer import RasterizerError
from rasterizer.files.paths import find_file, read_bytes, replacing


@pytest.mark.parametrize(
    "name",
    [
        "Mes Images/Été.png",
        r"mes images\ÉTÉ.PNG",
        r".\Mes Images\Été.png ",
        unicodedata.normalize("NFD", "Mes Images/Été.png"),
    ],
)
def test_a_path_from_another_system_finds_its_file(name, tmp_path):
    (tmp_path / "Mes Images").mkdir()
    (tmp_path / "Mes Images/Été.png").write_bytes(b"found")
    assert find_file(tmp_path, name).read_bytes() == b"found"


@pytest.mark.parametrize("name", [r"C:\Users\me\Art\Hero.png", "/no/such/folder/hero.png"])
def test_an_absolute_path_that_is_gone_means_the_file_beside_the_document(name, tmp_path):
    (tmp_path / "hero.png").write_bytes(b"found")
    assert find_file(tmp_path, name).read_bytes() == b"found"


def test_two_spellings_are_ambiguous_unless_one_is_exact(tmp_path):
    for name in ("hero.png", "Hero.png"):
        (tmp_path / name).touch()
    if len(os.listdir(tmp_path)) == 1:
        pytest.skip("this file system ignores letter case")
    assert find_file(tmp_path, "Hero.png").name == "Hero.png"
    with pytest.raises(RasterizerError, match=r'could be "Hero\.png" or "hero\.png"'):
        find_file(tmp_path, "HERO.png")


def test_a_missing_file_gets_a_suggestion(tmp_path):
    (tmp_path / "spark.png").touch()
    with pytest.raises(RasterizerError, match=r'Did you mean "spark\.png"'):
        find_file(tmp_path, "sprak.png")


@pytest.mark.parametrize(
    "path", ["missing.png", ".", "a\0b", "x" * 5000, "\ud800", None, 3], ids=lambda p: ascii(p)[:12]
)
def test_what_cannot_be_read_is_our_error(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(RasterizerError, match=r"cannot read it|expected the path"):
        read_bytes(path)


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege, and there are no such permissions")
def test_replacing_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real.png", tmp_path / "link.png"
    real.write_bytes(b"old")
    real.chmod(0o640)
    link.symlink_to(real)
    with replacing(link) as temporary:
        temporary.write_bytes(b"new")
        assert real.read_bytes() == b"old"
    assert link.is_symlink() and real.read_bytes() == b"new" and real.stat().st_mode & 0o777 == 0o640
    assert len(os.listdir(tmp_path)) == 2


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "out.png")
    with replacing(tmp_path / "out.png") as place:
        assert place.is_fifo()
    assert (tmp_path / "out.png").is_fifo()


def test_missing_folders_are_made(tmp_path):
    with replacing(tmp_path / "a b/é/out.png") as temporary:
        temporary.write_bytes(b"new")
    assert (tmp_path / "a b/é/out.png").read_bytes() == b"new"


@pytest.mark.parametrize(("name", "reason"), [(".", "it is a folder"), ("file/out.png", ".*file is a file")])
def test_a_path_that_cannot_be_a_file_is_refused(name, reason, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(RasterizerError, match=f"cannot write it: {reason}"), replacing(tmp_path / name):
        pass
