"""Write files whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TextIO

from ..runtime.validation import PathLike


@contextmanager
def replacing(*paths: PathLike, encoding: str = "utf-8") -> Iterator[list[TextIO]]:
    """Open a temporary file beside each path; all take their places only if the block ends well."""
    targets = [Path(path).resolve() for path in paths]
    for path, target in zip(paths, targets, strict=True):
        if target.exists() and not target.is_file():
            raise IsADirectoryError(f"cannot write {path}: it is a folder or a device")
        if not target.parent.is_dir():
            raise FileNotFoundError(f"cannot write {path}: its folder does not exist")
    drafts = [target.with_name(f".{uuid.uuid4().hex}.part") for target in targets]
    try:
        with ExitStack() as stack:
            yield [
                stack.enter_context(draft.open("x", encoding=encoding, newline=""))
                for draft in drafts
            ]
        _swap_in(drafts, targets)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def _swap_in(drafts: list[Path], targets: list[Path]) -> None:
    """Rename every draft to its target, or leave every target as it was."""
    spares = [draft.with_suffix(".old") for draft in drafts]
    try:
        for draft, target, spare in zip(drafts, targets, spares, strict=True):
            if target.exists():
                shutil.copymode(target, draft)
                if len(targets) > 1:
                    _duplicate(target, spare)
        for draft, target in zip(drafts, targets, strict=True):
            draft.replace(target)
    except BaseException:
        for draft, target, spare in zip(drafts, targets, spares, strict=True):
            if len(targets) > 1 and not draft.exists():
                if spare.exists():
                    spare.replace(target)
                else:
                    target.unlink()
        raise
    finally:
        for spare in spares:
            spare.unlink(missing_ok=True)


def _duplicate(file: Path, spare: Path) -> None:
    try:
        os.link(file, spare)
    except OSError:  # not every file system has hard links
        shutil.copy2(file, spare)
