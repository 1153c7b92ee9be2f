"""Run the four walks and the README, paste what they print into their `text` blocks, and remake their pictures.

    python docs/make_walks.py [PAGE ...]

A `text` block takes the output of the block before it, or of the command in its own first line. It needs Chromium.
"""

import io
import os
import re
import shlex
import subprocess
import sys
import tempfile
import warnings
from contextlib import chdir, redirect_stdout
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

DOCS = Path(__file__).resolve().parent
BLOCK = re.compile(r"^```(python|sh|toml|text|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
CHROMIUM = (
    "chromium --headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update "
    "--hide-scrollbars --window-size=1280,800"
)


def output_of(line: str) -> str:
    command = [sys.executable, "-m", "bayes_srgm", *shlex.split(line)[1:]]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def with_outputs(page: str) -> str:
    names: dict[str, object] = {}
    printed = ""

    def run(block: re.Match[str]) -> str:
        nonlocal printed
        language, code = block.groups()
        if language == "python":
            with redirect_stdout(io.StringIO()) as output:
                exec(code, names)
            printed = output.getvalue()
        elif language == "toml":
            Path("example.toml").write_text(code, "utf-8")
        elif language == "sh":
            printed = "".join(output_of(line) for line in code.splitlines() if line.startswith("bayes-srgm "))
        elif code.startswith("$ "):
            prompt = code.splitlines()[0]
            code = f"{prompt}\n{output_of(prompt[2:])}"
        else:
            code = printed
        return f"```{language}\n{code}```"

    return BLOCK.sub(run, page)


def save_picture(path: Path) -> None:
    """The report's first screen if the walk wrote one, and else its plot."""
    report = Path("srgm-results/report.html").resolve()
    if report.exists():
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        places = [f"--user-data-dir={Path.cwd()}/profile", f"--screenshot={path}", report.as_uri()]
        subprocess.run([*CHROMIUM.split(), *as_root, *places], check=True, capture_output=True)
    else:
        plt.savefig(path, dpi=110)
    Image.open(path).convert("RGB").quantize(256).save(path, optimize=True)


def main(pages: list[Path]) -> None:
    warnings.simplefilter("ignore")
    plt.switch_backend("agg")
    for page in pages:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            page.write_text(with_outputs(page.read_text("utf-8")), "utf-8")
            if page.parent == DOCS:
                save_picture(DOCS / "images" / f"{page.stem}.png")


if __name__ == "__main__":
    main(
        [Path(name).resolve() for name in sys.argv[1:]] or [*sorted(DOCS.glob("walk-*.md")), DOCS.parent / "README.md"]
    )
