"""Run the tutorials, and rewrite their output and pictures. Name some, such as `rank`, to do only those.

A tutorial tells what to do in comments, each on the line before a block of code or a picture:

    <!-- save FILE -->      Write the block into this file.
    <!-- run -->            Run the block. If a `text` block follows it, the output goes there. After `run` may stand:
                            `real`, if it needs real records; `fails`, if it exits with 1; and a name from `PARTS`.
    <!-- picture FILE -->   The picture is a smaller copy of this file.

The blocks marked `real` fetch mitdb and nstdb's noise, unless the cache or BEATBENCH_MIRROR has them.
"""

import contextlib
import io
import os
import re
import shlex
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from PIL import Image

from beatbench.harness.cli import app

TUTORIALS = Path(__file__).resolve().parents[1] / "tutorials"
TERMINAL_WIDTH = 100
PICTURE_WIDTH = 960
PARTS = {
    "table": lambda output: output.partition("\n\n")[0],
    "tables": lambda output: output.rpartition("\n\n")[0],
    "failures": lambda output: "\n".join(line for line in output.splitlines() if not line.startswith("ok ")),
}
STEP = re.compile(
    r"<!-- (?P<action>save|run|picture)(?P<words>[^\n]*) -->\n"
    r"(?:!\[[^\]]*\]\((?P<picture>[^)]+)\)|```(?P<language>sh|python)\n(?P<code>.*?)```)"
    r"(?:\n\n```text\n(?P<output>.*?)```)?",
    re.DOTALL,
)


@dataclass
class Outcome:
    """`outputs` has the new text for each step that shows one, and `pictures` the source of each picture."""

    outputs: dict[re.Match[str], str] = field(default_factory=dict)
    pictures: dict[Path, Path] = field(default_factory=dict)


def follow(page: Path, folder: Path, *, real: bool) -> Outcome:
    """Do the page's steps in an empty folder."""
    outcome, variables = Outcome(), {}
    with contextlib.chdir(folder):
        for step in STEP.finditer(page.read_text("utf-8")):
            words = step["words"].split()
            if step["action"] == "save":
                Path(words[0]).write_text(step["code"], "utf-8")
            elif step["action"] == "picture":
                outcome.pictures[page.parent / step["picture"]] = folder / words[0]
            elif real or "real" not in words:
                with contextlib.redirect_stdout(io.StringIO()) as printed:
                    if step["language"] == "python":
                        exec(step["code"], variables)
                    else:
                        _run_commands(step["code"], expected=int("fails" in words))
                if step["output"] is not None:
                    part = next((PARTS[word] for word in words if word in PARTS), str)
                    outcome.outputs[step] = re.sub(r"(?m) +$", "", part(printed.getvalue())).rstrip() + "\n"
    return outcome


def _run_commands(code: str, expected: int) -> None:
    for line in code.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program != "beatbench" or (app(arguments, prog_name=program, standalone_mode=False) or 0) != expected:
            raise RuntimeError(f"{line}: is not a beatbench command that exits with {expected}.")


def rewrite(page: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        outcome = follow(page, Path(folder), real=True)
        for target, source in outcome.pictures.items():
            with Image.open(source) as picture:
                size = (PICTURE_WIDTH, round(picture.height * PICTURE_WIDTH / picture.width))
                small = picture.convert("RGB").resize(size, Image.Resampling.LANCZOS)
            small.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1).save(target, optimize=True)
    text = page.read_text("utf-8")
    for step, output in reversed(outcome.outputs.items()):
        text = text[: step.start("output")] + output + text[step.end("output") :]
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    os.environ["COLUMNS"] = str(TERMINAL_WIDTH)
    os.environ.pop("FORCE_COLOR", None)
    for page in [TUTORIALS / f"{name}.md" for name in sys.argv[1:]] or sorted(TUTORIALS.glob("*.md")):
        rewrite(page)
        print(f"Rewrote {page.name}.")
