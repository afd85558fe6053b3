"""What a student and a lecturer do on Windows, from a zip and with no git.

Run these with ``python run.py wine``. ``-k 936`` chooses one code page.
"""

import contextlib
import csv
import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import urllib.request
import zipfile

import nbformat
import pypdfium2
import pytest
import websocket

from homework.tests import made_up
from tests.git import copy_working_tree
from tests.install.test_term import CHAPTER, change, correct, is_listening, study, wait_for
from tests.wine.windows import PYTHON, USERS, Windows, on_drive_z

pytestmark = pytest.mark.wine

FOLDERS = {1252: "Statistique dérivée", 936: "统计 课程"}


@pytest.fixture(scope="module", params=USERS)
def windows(request):
    yield (system := Windows(request.param).set_up())
    system.shut_down()


@pytest.fixture(scope="module")
def course(windows, tmp_path_factory):
    """The working tree, unpacked from a zip. The .venv of an earlier run is kept."""
    folder, scratch = windows.home / FOLDERS[windows.code_page], tmp_path_factory.mktemp("zip")
    for path in folder.glob("*"):
        if path.name != ".venv":
            (shutil.rmtree if path.is_dir() else os.unlink)(path)
    archive = shutil.make_archive(scratch / "course", "zip", copy_working_tree(scratch / "x"))
    windows.python("-m", "zipfile", "-e", on_drive_z(archive), folder.name, cwd=windows.home)
    probe = "import locale, shutil; print(locale.getencoding(), shutil.which('git'))"
    assert windows.python("-c", probe, cwd=folder).split() == [f"cp{windows.code_page}", "None"]
    return folder


@contextlib.contextmanager
def server(windows, course, *arguments):
    """Start a server in a console, yield a function for its requests, and press Ctrl-C."""
    import pty

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["--no-browser", f"--port={port}", "--IdentityProvider.token=secret"]
    command = [
        "setsid",
        "--ctty",
        "wine",
        PYTHON / "python.exe",
        "run.py",
        *arguments,
        *options,
    ]
    keyboard, console = pty.openpty()
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], console)
    process = subprocess.Popen(command, cwd=course, env=windows.environment, **streams)
    screen = bytearray()

    def read_screen():
        with contextlib.suppress(OSError):
            while text := os.read(keyboard, 4096):
                screen.extend(text)

    def get(path, body=None):
        address = f"http://127.0.0.1:{port}/{path}"
        data = body and json.dumps(body).encode()
        request = urllib.request.Request(address, data, {"Authorization": "token secret"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            request
        ) as reply:
            return reply.read().decode()

    threading.Thread(target=read_screen, daemon=True).start()
    try:
        wait_for(lambda: is_listening(port), process)
        yield get, port
        os.write(keyboard, b"\x03")
        assert process.wait(120) == 0 and not is_listening(port)
        assert b"Traceback" not in screen
    finally:
        print(screen.decode(errors="replace")[-6000:], file=sys.stderr)
        process.kill()
        os.close(console)


def execute(channel, code):
    """Run code in a kernel, as JupyterLab does, and return the text that it shows."""
    header = {"msg_id": os.urandom(8).hex(), "msg_type": "execute_request", "version": "5.3"}
    request = {"header": header, "parent_header": {}, "metadata": {}, "channel": "shell"}
    channel.send(json.dumps(request | {"content": {"code": code, "silent": False}}))
    shown = ""
    while True:
        if isinstance(text := channel.recv(), bytes):  # a slider's picture
            continue
        reply = json.loads(text)
        if reply["parent_header"].get("msg_id") == header["msg_id"]:
            content = reply["content"]
            assert reply["msg_type"] != "error", content
            shown += content.get("text", "") + content.get("data", {}).get("text/plain", "")
            if content.get("execution_state") == "idle":
                return shown


def start_kernel(get, port):
    session = {"path": CHAPTER, "type": "notebook", "kernel": {"name": "python3"}}
    kernel = json.loads(get("api/sessions", session))["kernel"]["id"]
    address = f"ws://127.0.0.1:{port}/api/kernels/{kernel}/channels?token=secret"
    return websocket.create_connection(address, 300, http_no_proxy=["127.0.0.1"])


def test_jupyterlab_starts_runs_a_chapter_and_stops_on_ctrl_c(windows, course):
    with server(windows, course) as (get, port):
        assert "jupyter-config-data" in get("lab")
        cells = json.loads(get(f"api/contents/{CHAPTER}"))["content"]["cells"]
        channel = start_kernel(get, port)
        shown = "".join(
            execute(channel, x["source"]) for x in cells if x["cell_type"] == "code"
        )
        assert "F = 4.8461 on 2 and 27 df" in shown
        assert course.name in execute(channel, "print(cu.__file__)")
        channel.close()


def test_the_chinese_edition_starts_and_is_updated(windows, course):
    windows.python("run.py", "--copy-only", cwd=course)
    with server(windows, course, "--language", "zh") as (get, port):
        settings = json.loads(get("lab/api/settings/@jupyterlab/translation-extension:plugin"))
        assert settings["schema"]["properties"]["locale"]["default"] == "zh_CN"
        assert "运行所有单元格" in str(json.loads(get("lab/api/translations/zh_CN")))
        cells = json.loads(get(f"api/contents/{CHAPTER}"))["content"]["cells"]
        assert cells[0]["source"].startswith("# 02 · 单因子方差分析")
        channel = start_kernel(get, port)
        execute(channel, cells[1]["source"])
        assert execute(channel, 'practice.check("2.2", m=6)').startswith("m：正确。")
        figure = 'plots.groups({"对照": [1, 2], "处理": [3, 5]})\nplt.show()'
        assert "Warning" not in execute(channel, figure)
        channel.close()
    said = windows.python("run.py", "update", cwd=course)
    assert f"{CHAPTER}: up to date." in said
    assert ("已是最新" if windows.code_page == 936 else r"\u5df2\u662f") in said
    shutil.rmtree(course / "my-notebooks-zh")


def test_an_update_keeps_a_learners_work(windows, course):
    windows.python("run.py", "--copy-only", cwd=course)
    mine, original = course / "my-notebooks" / CHAPTER, course / "notebooks" / CHAPTER
    change(mine, study)
    before, released = mine.read_bytes(), original.read_bytes()
    change(original, correct)
    try:
        said = windows.python("run.py", "update", cwd=course)
    finally:
        original.write_bytes(released)
    assert f"{CHAPTER}: 3 cells corrected, 3 cells of yours kept" in said
    text = "\n".join(cell.source for cell in nbformat.read(mine, as_version=4).cells)
    for kept in ("Моя заметка", "my_number = 6", "A corrected sentence.", "corrected = 'yes'"):
        assert text.count(kept) == 1
    assert [x.read_bytes() for x in mine.parent.glob("backups/*/*.ipynb")] == [before]


def test_a_class_is_graded(windows, course):
    def homework(*arguments):
        return windows.python("run.py", "homework", *arguments, cwd=course)

    homework("release")
    folder, students = course / "homework", {"10215501401": "张三", "10215501402": "李四"}
    with zipfile.ZipFile(course / "作业1.zip", "w") as download:
        for number, name in students.items():
            notebook = nbformat.writes(made_up.solved(folder, "hw1", number))
            download.writestr(f"作业1/{number}_{name}_作业1.ipynb", notebook)
    rows = "".join(f"{number},{name},统计1班\r\n" for number, name in students.items())
    (course / "名单.csv").write_bytes(f"学生名单,,\r\n学号,姓名,班级\r\n{rows}".encode("gbk"))

    homework("grade", "作业1.zip", "--roster", "名单.csv")
    homework("export")
    homework("feedback")
    with (folder / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        marks = {row["student"]: row for row in csv.DictReader(file)}
    assert {number: marks[number]["name"] for number in marks} == students
    assert [float(row["automatic"]) for row in marks.values()] == [70, 70]
    assert len(list(folder.glob("feedback/**/*.html"))) == 2


def test_the_slides_are_served(windows, course):
    with server(windows, course, "slides", "02") as (get, _):
        assert f'present("{CHAPTER}", ' in get(f"doc/tree/{CHAPTER}")


def test_the_book_is_built(windows, course):
    windows.python("run.py", "book", "--pdf", "--draft", "--language", "zh", cwd=course)
    (book,) = course.glob("build/book/*.pdf")
    assert len(pypdfium2.PdfDocument(book)) > 500
    page = (course / "build/book/notebooks" / CHAPTER).with_suffix(".html")
    assert "02 · One-way" in page.read_text(encoding="utf-8")
    chinese = course / "build/book/zh"
    assert len(pypdfium2.PdfDocument(chinese / book.name)) > 500
    assert "02 · 单因子" in (chinese / "notebooks" / page.name).read_text(encoding="utf-8")


def test_the_default_tests_pass(windows, course):
    said = windows.python("run.py", "test", "-q", "--tb=short", cwd=course)
    print(summary := said.strip().splitlines()[-1])
    assert int(summary.partition(" passed")[0]) > 6000
