"""Files that are written whole or not at all, and never over an input."""

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from airlane_dsl.messages import Place, ScenarioError, fault


def check_destination(path: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> None:
    """Raise ScenarioError now if `whole_file` would refuse the path, so that no work is wasted."""
    place = Place(os.fspath(path))
    try:
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise fault(place, "this is a folder", "give the name of a file to write")
        if target.exists() and any(each.exists() and target.samefile(each) for each in inputs):
            raise fault(place, "this file is an input, and would be overwritten", "choose another name")
        if _is_stream(path):
            return
        if not target.parent.is_dir():
            raise fault(place, f"there is no folder {Path(path).parent}", "make the folder first")
        if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
            raise fault(place, "cannot write this file: permission denied")
    except OSError as error:
        raise _cannot_write(path, error) from error


def check_form(
    path: str | os.PathLike[str], asker: str, suffixes: Sequence[str], inputs: Iterable[Path]
) -> None:
    """`check_destination`, and that the name has one of the endings that the option or function writes."""
    check_destination(path, inputs)
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        is_map = suffix == ".geojson" and ".csv" in suffixes
        hint = "only the schedule of a scenario with `lateral` knows where its flights are" if is_map else ""
        raise fault(
            Place(os.fspath(path)), f"{asker} needs a name that ends in {' or '.join(suffixes)}", hint
        )


@contextmanager
def whole_file(path: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once the block has ended well."""
    check_destination(path, inputs)
    try:
        if _is_stream(path):
            with open(path, "wb") as stream:
                yield stream
        else:
            with _replacing(Path(os.path.realpath(path))) as file:
                yield file
    except OSError as error:
        raise _cannot_write(path, error) from error


def write_file(path: str | os.PathLike[str], content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    with whole_file(path, inputs) as file:
        file.write(content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content)


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    # Beside the target, since a rename is atomic only within one file system.
    draft = target.with_name(f".airlane-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(path: str | os.PathLike[str]) -> bool:
    """A device or a pipe must be written to, not replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _cannot_write(path: str | os.PathLike[str], error: OSError) -> ScenarioError:
    cause = error.strerror or str(error)
    return fault(Place(os.fspath(path)), f"cannot write this file: {cause[:1].lower()}{cause[1:]}")
